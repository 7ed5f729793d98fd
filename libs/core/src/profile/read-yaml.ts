import {
  Composer,
  type CST,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type ParsedNode,
  Parser,
  type YAMLMap,
} from 'yaml';
import type { Path } from '../schema/problem.js';
import { inexactInteger, isList, isObject, MAX_JSON_DEPTH } from '../support/json.js';
import { cleanText } from '../text/clean-text.js';
import { describeUnknown } from '../text/suggest.js';

const MAX_YAML_VALUES = 20_000;
/** A long text counts as many values, or aliases could multiply it for nothing. */
const CHARACTERS_PER_VALUE = 100;
const MAX_YAML_TOKENS = MAX_YAML_VALUES * 10;

export interface Position {
  line: number;
  column: number;
}

/** A value with the place in the text that it came from. */
export interface Located {
  value: unknown;
  offset: number;
  keyOffset?: number;
  /** A scalar as it was typed: `1.10` is a number, but where text is wanted it must stay "1.10". */
  typed?: string;
  children?: Map<string | number, Located>;
  /** Both count what aliases expand to. */
  size: number;
  depth: number;
}

export interface YamlProblem {
  path: Path;
  message: string;
  offset: number;
}

export interface YamlDocument {
  /** Undefined when the text cannot be read at all. */
  root: Located | undefined;
  problems: YamlProblem[];
  position: (offset: number) => Position;
}

class LimitExceeded extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

const NEEDS_QUOTES = ['BLOCK_AS_IMPLICIT_KEY', 'UNEXPECTED_TOKEN'];
const QUOTES_HINT = '. Text that holds `: ` or starts with `{` or `[` needs quotes';
const TOO_DEEP = `nests deeper than ${MAX_JSON_DEPTH} levels`;
const TOO_MANY = `holds more than ${MAX_YAML_VALUES} values, counting what aliases expand to`;

/** Reads one YAML or JSON document, within limits on nesting and on what aliases expand to. */
export function readYaml(text: string): YamlDocument {
  const lines = new LineCounter();
  const problems: YamlProblem[] = [];
  const position = (offset: number): Position => {
    const { line, col } = lines.linePos(offset);
    return { line, column: col };
  };
  try {
    const composer = new Composer({ uniqueKeys: false, schema: 'core', resolveKnownTags: false });
    const documents = [...composer.compose(boundedTokens(text, lines), true, text.length)];
    const [document, second] = documents.filter(({ contents }) => !isBlank(contents));
    for (const { message, pos, code } of documents.flatMap(({ errors, warnings }) => [...errors, ...warnings])) {
      problems.push({
        path: [],
        message: `invalid YAML: ${message}${NEEDS_QUOTES.includes(code) ? QUOTES_HINT : ''}`,
        offset: pos[0],
      });
    }
    if (second)
      problems.push({ path: [], message: 'a second document starts here; send one', offset: second.range[0] });
    if (problems.length > 0) return { root: undefined, problems: pastingFault(text) ?? problems, position };
    const root = new Locator(problems).locate(document?.contents ?? null, [], 0);
    return { root, problems, position };
  } catch (error) {
    if (!(error instanceof LimitExceeded)) throw error;
    return { root: undefined, problems: [{ path: [], message: error.message, offset: error.offset }], position };
  }
}

/** What text brings along from a web page or a chat. The parser's own words for it would not name the cause. */
function pastingFault(text: string): YamlProblem[] | undefined {
  const faults: Array<[RegExp, string]> = [
    [/^```/m, 'this is a Markdown code fence, not YAML; remove it and the one that closes it'],
    [/(?<=^ {0,80}(?:-|[\w-]{1,80}:)?)\u00a0/m, 'this is a no-break space; YAML needs a plain space here'],
  ];
  const [pattern, message] = faults.find(([each]) => each.test(text)) ?? [];
  return pattern && message ? [{ path: [], message, offset: text.search(pattern) }] : undefined;
}

/** A whole number too long to keep its digits stays text. */
function scalarValue(value: unknown, typed: string): unknown {
  if (typeof value === 'string') return cleanText(value);
  return typeof value === 'number' && inexactInteger(typed) ? typed : value;
}

function isBlank(node: ParsedNode | null): boolean {
  return node === null || (isScalar(node) && node.value === null);
}

/** The composer recurses, so depth is checked while the text is still being split. */
function* boundedTokens(text: string, lines: LineCounter): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  let count = 0;
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > MAX_JSON_DEPTH + 2) throw new LimitExceeded(TOO_DEEP, parser.offset);
    if (++count > MAX_YAML_TOKENS) throw new LimitExceeded(TOO_MANY, parser.offset);
  }
  yield* parser.end();
}

class Locator {
  readonly #anchors = new Map<string, Located>();

  constructor(private readonly problems: YamlProblem[]) {}

  locate(node: ParsedNode | null, path: Path, parentOffset: number): Located {
    const offset = node?.range[0] ?? parentOffset;
    if (isAlias(node)) {
      const target = this.#anchors.get(node.source);
      if (target) return target;
      this.problems.push({ path, message: describeUnknown('anchor', node.source, [...this.#anchors.keys()]), offset });
    }
    let located: Located = { value: null, offset, size: 1, depth: 0 };
    if (isScalar(node)) {
      located = {
        ...located,
        value: scalarValue(node.value, node.source),
        typed: node.source,
        size: 1 + Math.floor(node.source.length / CHARACTERS_PER_VALUE),
      };
    } else if (isSeq(node)) {
      const items = node.items.map((item, index) => this.locate(item, [...path, index], offset));
      located = collection(
        items.map(({ value }) => value),
        new Map(items.entries()),
        offset,
      );
    } else if (isMap(node)) {
      const children = this.#entries(node, path);
      located = collection(Object.fromEntries([...children].map(([key, { value }]) => [key, value])), children, offset);
    }
    if (node?.anchor) this.#anchors.set(node.anchor, located);
    return located;
  }

  #entries(map: YAMLMap.Parsed, path: Path): Map<string | number, Located> {
    const entries = new Map<string | number, Located>();
    const ownKeys = new Set<string>();
    let merged = 0;
    for (const pair of map.items) {
      const { value: name, typed, offset: keyOffset, children } = this.locate(pair.key, path, map.range[0]);
      const key = typeof name === 'string' ? name : (typed ?? '');
      const child = this.locate(pair.value, [...path, key], keyOffset);
      if (children) {
        const message = 'a key must be plain text; put quotes round a value that starts with `{{`';
        this.problems.push({ path, message, offset: keyOffset });
      } else if (key === '<<' && isScalar(pair.key) && pair.key.type === 'PLAIN') {
        merged += child.size;
        if (merged > MAX_YAML_VALUES) throw new LimitExceeded(TOO_MANY, keyOffset);
        this.#merge(entries, child, path, keyOffset);
      } else if (ownKeys.has(key)) {
        this.problems.push({ path: [...path, key], message: `duplicate key \`${key}\``, offset: keyOffset });
      } else {
        ownKeys.add(key);
        entries.set(key, { ...child, keyOffset });
      }
    }
    return entries;
  }

  #merge(entries: Map<string | number, Located>, from: Located, path: Path, offset: number): void {
    for (const source of isList(from.value) ? (from.children?.values() ?? []) : [from]) {
      if (!isObject(source.value)) this.problems.push({ path, message: '`<<` can merge only mappings', offset });
      else for (const [key, child] of source.children ?? []) if (!entries.has(key)) entries.set(key, child);
    }
  }
}

function collection(value: unknown, children: Map<string | number, Located>, offset: number): Located {
  let size = 1;
  let depth = 1;
  for (const [key, child] of children) {
    size += child.size + Math.floor(String(key).length / CHARACTERS_PER_VALUE);
    depth = Math.max(depth, child.depth + 1);
  }
  if (size > MAX_YAML_VALUES) throw new LimitExceeded(TOO_MANY, offset);
  if (depth > MAX_JSON_DEPTH) throw new LimitExceeded(TOO_DEEP, offset);
  return { value, offset, children, size, depth };
}
