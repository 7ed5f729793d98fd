import { isUtf8 } from 'node:buffer';
import type * as JustBash from 'just-bash';

// Where just-bash 3.6 differs from bash in ways that models meet all the time. This runs in the sandbox, so it imports
// no code of ours.

const DECODE = '__decode';

/** Its `read` and `mapfile` take each byte for a character, which a later write would encode a second time. */
const READERS = `
  __decode_array() {
    local IFS=" " __status=$1 __name __index __item; shift
    for __name in "$@"; do
      for __index in $(eval "echo \\"\\\${!$__name[@]}\\""); do
        eval "__item=\\"\\\${$__name[$__index]}\\""; ${DECODE} 0 __item; eval "$__name[$__index]=\\"\\$__item\\""
      done
    done
    return $__status
  }
  __read() { builtin read "$@"; ${DECODE} $? REPLY "$@"; }
  __read_array() { builtin read "\${@:2}"; __decode_array $? "$1"; }
  __mapfile() {
    builtin mapfile "$@"; local __status=$? __last="\${@: -1}"
    [[ $# -gt 0 && $__last =~ ^[a-zA-Z_][a-zA-Z0-9_]*$ ]] || __last=MAPFILE
    __decode_array $__status "$__last"
  }
  __readarray() { __mapfile "$@"; }`;

/** Takes an exit code to pass on, and the names of variables. */
function decodeVariables(bash: typeof JustBash): JustBash.CustomCommand {
  return bash.defineCommand(DECODE, async ([exitCode, ...names], { env }) => {
    for (const name of new Set(names)) {
      const value = env.get(name) ?? '';
      const bytes = Buffer.from(value, 'latin1');
      if (/[\x80-\xff]/.test(value) && bytes.toString('latin1') === value && isUtf8(bytes))
        env.set(name, bytes.toString());
    }
    return { stdout: '', stderr: '', exitCode: Number(exitCode) };
  });
}

function literal(value: string): JustBash.WordNode {
  return { type: 'Word', parts: [{ type: 'Literal', value }] };
}

function literalOf(word: JustBash.WordNode | null): string | undefined {
  const [part, second] = word?.parts ?? [];
  return part?.type === 'Literal' && !second ? part.value : undefined;
}

function commandsIn(node: unknown): JustBash.SimpleCommandNode[] {
  if (typeof node !== 'object' || node === null) return [];
  const inner = Object.values(node).flatMap(commandsIn);
  return 'type' in node && node.type === 'SimpleCommand' ? [node as JustBash.SimpleCommandNode, ...inner] : inner;
}

/** Its `xargs` wants `-I {}` for `-I{}`. */
function partOptions(command: JustBash.SimpleCommandNode): void {
  for (let index = 0; literalOf(command.args[index] ?? null)?.startsWith('-'); index++) {
    const [, option, value] = /^(-[InPd])(.*)$/.exec(literalOf(command.args[index] ?? null) ?? '') ?? [];
    if (option === undefined) continue;
    if (value) command.args.splice(index, 1, literal(option), literal(value));
    index++;
  }
}

function wrapReader(reader: JustBash.SimpleCommandNode): void {
  const name = literalOf(reader.name);
  const arrayOption = reader.args.findIndex((word) => /^-[ers]*a$/.test(literalOf(word) ?? ''));
  const array = name === 'read' && arrayOption >= 0 ? reader.args[arrayOption + 1] : undefined;
  reader.name = literal(array ? '__read_array' : `__${name}`);
  if (array) reader.args.unshift(array);
}

export function mendShell(shell: JustBash.Bash, bash: typeof JustBash): void {
  shell.registerCommand(decodeVariables(bash) as JustBash.Command);
  shell.registerTransformPlugin({
    name: 'mends',
    transform({ ast }: JustBash.TransformContext) {
      const commands = commandsIn(ast);
      for (const command of commands) if (literalOf(command.name) === 'xargs') partOptions(command);
      const readers = commands.filter(({ name }) => /^(read|mapfile|readarray)$/.test(literalOf(name) ?? ''));
      readers.forEach(wrapReader);
      return {
        ast: readers.length > 0 ? { ...ast, statements: [...bash.parse(READERS).statements, ...ast.statements] } : ast,
      };
    },
  });
}
