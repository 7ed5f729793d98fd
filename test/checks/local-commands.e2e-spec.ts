import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from '@jest/globals';
import { DomUtils, parseDocument } from 'htmlparser2';
import { startMockProvider } from '../support/mock-provider.js';
import { ROOT, spawnStepwell } from '../support/server-process.js';

const folder = mkdtempSync(join(tmpdir(), 'stepwell-cases-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function stepwell(args, files = {}, env = {}) {
  const cwd = mkdtempSync(join(folder, 'project-'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const command = spawnStepwell(env, { args, cwd });
  return { code: await command.exited, output: command.output, cwd };
}

it('passes the cases of every example, each of which has some', async () => {
  const { code, output } = await stepwell(['test', '--json', `${ROOT}profiles`]);

  const { results, errors } = JSON.parse(output);
  const examples = readdirSync(`${ROOT}profiles`, { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.yaml'),
  );
  expect([code, errors, results.filter(({ passed }) => !passed)]).toEqual([0, [], []]);
  expect(new Set(results.map(({ file }) => file))).toEqual(new Set(examples.map((file) => `${ROOT}profiles/${file}`)));
});

it('reports failures with their place, in text and as JUnit XML, on a provider from a file', async () => {
  const provider = await startMockProvider();
  const { name, requests } = provider.model(() => 'No <b>&\u001b[31m way');
  const files = {
    'providers.yaml': `own: { protocol: openai-chat, baseUrl: "${provider.baseUrl()}", apiKey: "\${OWN_KEY}" }`,
    'desk.yaml': `model: own/${name}\ntests:\n  - { name: says no, input: Hi., expect: { answer: { contains: "No" } } }\n  - name: '"yes" <&>'\n    input: Hi.\n    expect: { answer: { contains: Yes } }\n`,
    'broken.yml': 'model: own/m\ntool: []\n',
  };

  const { code, output, cwd } = await stepwell(
    ['test', '.', '--providers', 'providers.yaml', '--junit', 'out/cases.xml'],
    files,
    { OWN_KEY: 'own-key' },
  );
  await provider.close();

  expect(code).toBe(1);
  expect(output).toMatch(/^broken.yml:2:1: tool: unknown key `tool`; did you mean `tools`\?$/m);
  expect(output).toMatch(/pass +says no\n +FAIL +"yes" <&>\n +desk.yaml:4:5\n +The answer does not contain "Yes"\./);
  expect(output).toContain('1 passed, 1 failed, 1 file invalid. 240 tokens.');
  expect(requests[0].headers.authorization).toBe('Bearer own-key');
  const xml = readFileSync(join(cwd, 'out/cases.xml'), 'utf8');
  const elements = (tag) => DomUtils.getElementsByTagName(tag, parseDocument(xml, { xmlMode: true }));
  expect(elements('testsuites')[0].attribs).toMatchObject({ tests: '3', failures: '1', errors: '1' });
  expect(elements('failure')[0].parent.attribs).toMatchObject({ name: '"yes" <&>', file: 'desk.yaml', line: '4' });
  expect(DomUtils.textContent(elements('failure'))).toContain('No <b>&');
  expect(output + xml).not.toContain('\u001b');
});

it('validates files, and fails when there is nothing to run or no such provider', async () => {
  const files = {
    'good.yaml': 'model: a/b\n',
    'bad.yaml': 'model: a/b\ntools:\n  - calculater\n',
    'case.yaml': 'model: a/b\ntests: [{ input: 1 + 1, realTools: [calculator] }]\ntools: [calculator]',
  };

  const [good, bad, empty, missing, unknown, replaced] = await Promise.all(
    [
      ['validate', 'good.yaml'],
      ['validate', '.'],
      ['test', 'good.yaml'],
      ['test'],
      ['test', 'case.yaml'],
      ['test', 'case.yaml', '--model', 'scripted/demo'],
    ].map((args) => stepwell(args, files)),
  );

  expect([good.code, replaced.code]).toEqual([0, 0]);
  expect(bad).toMatchObject({
    code: 1,
    output: 'bad.yaml:3:5: tools[0]: unknown tool `calculater`; did you mean `calculator`?\n2 valid, 1 invalid.\n',
  });
  expect(empty).toMatchObject({ code: 1, output: expect.stringContaining('no case to run') });
  expect(missing).toMatchObject({ code: 1, output: expect.stringContaining('no file or folder profiles') });
  expect(unknown).toMatchObject({ code: 1, output: expect.stringContaining('--providers') });
});
