import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { saveExample } from '../support/examples.js';
import { OPERATOR_KEY } from '../support/server-process.js';
import { gate, never, until } from '../support/waiting.js';
import { Project } from './support.js';

const deployment = useDeployment();
const SUM = { name: 'calculator', input: { expression: '6 * 7' } };
let admin;
let project;

beforeAll(async () => {
  admin = await deployment.tenant({}, ['openai-chat']);
  project = new Project(admin);
});

describe('run', () => {
  test('puts the answer alone on stdout, and activity on stderr', async () => {
    const script = [{ text: 'First a thought.', calls: [SUM] }, 'It is **42**.\x1b[2J'];
    const { id, requests } = await deployment.agent(admin, script, {
      tools: ['calculator'],
      systemPrompt: '{{ variables.a }}',
    });
    const input = Buffer.from('\ufeffcafé\r\nmore\r\n', 'utf16le');
    const { code, stdout, stderr } = await project.run(['run', id, 'Read:', '-', '--var', 'a=b=c'], { input });
    expect([code, stdout]).toEqual([0, 'It is **42**.\n']);
    expect(stderr).toMatch(/^First a thought\.\n→ calculator.*\n← calculator: 42\n200 tokens in, 40 out · .*\n$/);
    expect(requests[0]).toMatchObject({ last: 'Read:\n\ncafé\nmore', system: 'b=c' });
  });

  test('a failed run is a failing exit, also when nobody reads', async () => {
    const { id } = await deployment.agent(admin, () => ({ status: 400 }));
    const { code, stdout } = await project.run(`run ${id} --json`, { input: 'Go.' });
    expect([code, JSON.parse(stdout).status]).toEqual([1, 'failed']);
    const unread = project.start(`run ${id} Go --json`);
    unread.child.stdout.destroy();
    expect(await unread.ended).toMatchObject({ code: 1, stderr: '' });
  });

  test('SIGINT cancels the run', async () => {
    const { id, requests } = await deployment.agent(admin, [never]);
    const { child, ended } = project.start(`run ${id} Go`);
    await until(() => requests.length > 0);
    child.kill('SIGINT');
    expect(await ended).toMatchObject({ code: 130, stdout: '' });
    expect(await admin.list(`/v1/runs?profile=${id}`)).toMatchObject([{ status: 'cancelled' }]);
  });

  test('without a terminal, writing and running are refused', async () => {
    const { id, requests } = await saveExample(
      deployment,
      admin,
      'tools/coder',
      callsThenEchoes(
        { name: 'write_file', input: { path: 'made', content: 'x' } },
        { name: 'bash', input: { command: 'touch made' } },
        { name: 'read_file', input: { path: '../outside' } },
        { name: 'list_files' },
      ),
    );
    const folder = new Project(admin, { 'a.txt': 'a', '.env': '' });
    expect(await folder.run(`run ${id} Go --workspace . --quiet`, { input: 'y\ny\n' })).toMatchObject({
      code: 0,
      stderr: '',
    });
    expect(requests[1].turns.slice(1).map(([, text]) => text)).toEqual([
      expect.stringContaining('no terminal'),
      expect.stringContaining('no terminal'),
      expect.stringContaining('outside the workspace'),
      'a.txt (1 bytes)',
    ]);
    expect(existsSync(join(folder.path, 'made'))).toBe(false);
  });
});

describe('runs', () => {
  test('a run that waits can be listed, watched, approved and shown', async () => {
    const { id } = await deployment.agent(admin, callsThenEchoes(SUM), {
      tools: [{ name: 'calculator', approval: 'required' }],
    });
    const left = await project.run(`run ${id} Go`);
    expect(left).toMatchObject({ code: 3, stdout: '' });
    const [, approve, runId] = /stepwell (runs approve (\S+) \S+)/.exec(left.stderr);
    const watching = project.start(`runs watch ${runId}`);
    expect((await project.run(`runs list --profile ${id} --status waiting`)).stdout).toMatch(
      new RegExp(`^${runId}\t${id}\twaiting\t.*\n$`),
    );
    await until(() => watching.output.stderr.includes('Waits for approval'));
    expect(await project.run(approve)).toMatchObject({ code: 0, stdout: 'Approved.\n' });
    expect(await watching.ended).toMatchObject({ code: 0, stdout: 'Result: 42\n' });
    expect((await project.run(`runs show ${runId}`)).stdout).toMatch(
      /Status +completed[^]*action +calculator[^]*answer +Result: 42\n$/,
    );
  });

  test('watching ends quietly when its reader leaves, and the run goes on', async () => {
    const midway = gate();
    const run = await admin.run((await deployment.agent(admin, [{ text: ['a', midway.pass, 'b', never] }])).id, 'Go', {
      wait: false,
    });
    const { child, output, ended } = project.start(`runs watch ${run.id} --json`);
    await until(() => output.stdout.includes('"text":"a"'));
    child.stdout.destroy();
    midway.open();
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
    expect((await admin.get(`/v1/runs/${run.id}`)).status).toBe('running');
  });
});

test('tenants and keys', async () => {
  const env = { STEPWELL_OPERATOR_KEY: OPERATOR_KEY };
  const key = (await project.run('tenants create acme', { env })).stdout.trim();
  const made = JSON.parse((await project.run(`keys create --json --key ${key}`)).stdout);
  expect(await admin.as(made.apiKey).get('/v1/me')).toMatchObject({ tenant: 'acme', role: 'app' });
  expect((await project.run(`keys revoke ${made.id} --yes --key ${key}`)).code).toBe(0);
  const refused = await project.run(`keys list --json --key ${made.apiKey}`);
  expect([refused.code, refused.stdout, JSON.parse(refused.stderr).error.code]).toEqual([1, '', 'unauthorized']);
  expect(await project.run('tenants delete acme', { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--yes'),
  });
  expect((await project.run('tenants list', { env })).stdout).toContain('acme\tactive');
});

test('without a data folder, the server is that of the PORT in .env', async () => {
  const { run } = new Project(undefined, { '.env': `PORT=${new URL(admin.url).port}\nSTEPWELL_KEY=${admin.key}\n` });
  expect(await run('keys list')).toMatchObject({ code: 0, stdout: expect.stringContaining('admin') });
});

test('init makes a project whose case passes, and overwrites nothing', async () => {
  const fresh = new Project(undefined, { '.gitignore': 'mine\n' });
  const { stdout, stderr } = await fresh.run('init');
  expect(stdout).toBe('created  profiles/my-agent.yaml\ncreated  .env.example\nkept     .gitignore\n');
  expect(stderr).toContain('Add .env to your .gitignore');
  expect(fresh.read('.gitignore')).toBe('mine\n');
  expect(await fresh.run('test')).toMatchObject({ code: 0, stdout: expect.stringContaining('1 passed') });
});

test("`test` minds the settings of models, and none that are only a server's", async () => {
  const { run } = new Project();
  await run('init');
  const env = { PORT: 'tcp://db:5432', STEPWELL_SECRET_KEY: 'short' };
  expect(await run('test', { env })).toMatchObject({ code: 0, stderr: '' });
  expect(await run('test', { env: { OPENAI_BASE_URL: 'localhost' } })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('OPENAI_BASE_URL must be an address'),
  });
});

test('skills are uploaded with their files, and without hidden ones', async () => {
  const { run } = new Project(admin, {
    'skills/refunds/SKILL.md': '---\ndescription: Refunds.\n---\nRead on.',
    'skills/refunds/more/größe.md': 'Details.',
    'skills/refunds/.env': 'KEY=1',
  });
  expect(await run('skills upload')).toMatchObject({ code: 0, stdout: 'uploaded  refunds (2 files)\n' });
  const { data } = await admin.get(`/v1/skills/refunds/files/${encodeURIComponent('more/größe.md')}`);
  expect(atob(data)).toBe('Details.');
});

test('files are uploaded with progress, and one that fails does not stop the rest', async () => {
  const folder = new Project(admin, {
    'docs/a.txt': '',
    'docs/b/c.md': `Otters hold hands.${' '.repeat(600_000)}`,
    'docs/d.pdf': '%PDF-1.4 broken',
  });
  const terminal = folder.terminal('files upload docs --collection zoo');
  await terminal.sees('43% sending b/c.md (2 of 3)');
  expect(await terminal.sees('failed     d.pdf: ')).toMatch(
    /failed +a\.txt: It is empty\.\n[^]*ready +b\/c\.md \(1 block\)\n/,
  );
  expect((await terminal.ended).code).toBe(1);
  expect((await admin.post('/v1/search', { query: 'otters', collection: 'zoo' })).data).toHaveLength(1);
});
