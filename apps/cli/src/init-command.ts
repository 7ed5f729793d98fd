import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { cannot, codeOf, readText } from './support/files.js';
import { note, print, printJson } from './terminal/output.js';

const PRIVATE = ['.env', '.stepwell/'];

const FILES = {
  'profiles/my-agent.yaml': `# The name of this file is the profile's id.
name: My agent
description: Answers questions, with a calculator.
# This one follows rules, and is not a language model. With a key in .env, use one such as openai/gpt-5-mini.
model: scripted/demo
systemPrompt: |
  You are a concise assistant. Use the calculator for all arithmetic.
tools: [calculator]
tests:
  - name: uses the calculator
    input: What is 17 * 23?
    realTools: [calculator]
    expect:
      called: [calculator]
      answer: { contains: '391' }
`,
  '.env.example': `# Copy this to .env, which stays out of git.

# Models, for \`stepwell serve\` and \`stepwell test\`.
# OPENAI_API_KEY=
# OPENAI_BASE_URL=
# ANTHROPIC_API_KEY=

# Where \`stepwell serve\` listens.
# PORT=8420

# To use a server elsewhere.
# STEPWELL_URL=https://agents.example
# STEPWELL_KEY=
`,
  '.gitignore': `${[...PRIVATE, 'node_modules/'].join('\n')}\n`,
};

const NEXT = `stepwell test            run the profile's case
stepwell serve           start a server; then, in another terminal:
stepwell profiles push   save the profile there
stepwell chat my-agent   talk to it`;

async function createUnlessThere(file: string, content: string): Promise<'created' | 'kept'> {
  await mkdir(dirname(file), { recursive: true }).catch(cannot('create', dirname(file)));
  return writeFile(file, content, { flag: 'wx' }).then(
    () => 'created',
    (error: unknown) => (codeOf(error) === 'EEXIST' ? 'kept' : cannot('write', file)(error)),
  );
}

export async function init(folder: string, { json }: { json?: boolean }): Promise<void> {
  const results = [];
  for (const [path, content] of Object.entries(FILES)) {
    const file = join(folder, path);
    results.push({ file, result: await createUnlessThere(file, content) });
  }
  if (json) return printJson(results);
  for (const { file, result } of results) print(result.padEnd(9) + file);
  const ignored = await readText(join(folder, '.gitignore')).catch(() => '');
  if (!/^\/?\.env\*?\s*$/m.test(ignored)) note('Add .env to your .gitignore: it will hold keys.', 'yellow');
  note(`\nNext${folder === '.' ? '' : `, in ${folder}`}:\n${NEXT.replaceAll(/^/gm, '  ')}`);
}
