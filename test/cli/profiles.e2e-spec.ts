import { readdirSync } from 'node:fs';
import { useDeployment } from '../support/deployment.js';
import { Project } from './support.js';

const deployment = useDeployment();
const profile = (name, more = '') => `# A comment.\nmodel: openai-chat/any\nname: ${name}\n${more}`;
const newTenant = () => deployment.tenant({}, ['openai-chat']);
const nameOf = async (admin, id) => (await admin.get(`/v1/profiles/${id}`)).name;

async function results(project, args) {
  const { code, stdout } = await project.run(`profiles ${args} --json`);
  return { code, ...Object.fromEntries(JSON.parse(stdout).map(({ id, result, state }) => [id, result ?? state])) };
}

test('neither pull nor push overwrites an edit of the other side', async () => {
  const admin = await newTenant();
  for (const id of ['both', 'here', 'there', 'gone']) await admin.put(`/v1/profiles/${id}`, profile('first'));
  const project = new Project(admin);
  expect((await project.run('profiles pull')).code).toBe(0);
  expect(project.read('profiles/both.yaml')).toBe(profile('first'));
  for (const id of ['both', 'here']) project.write(`profiles/${id}.yaml`, profile('mine'));
  project.write('profiles/there.yaml', profile('first').replaceAll('\n', '\r\n'));
  for (const id of ['both', 'there']) await admin.put(`/v1/profiles/${id}`, profile('theirs'));
  await admin.ok('DELETE', '/v1/profiles/gone');

  const diff = await project.run('profiles diff --only here --exit-code');
  expect(diff).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^here: edited here\n[^]*\n-name: first\n\+name: mine\n$/),
  });
  expect(await results(project, 'pull')).toEqual({
    code: 1,
    both: 'conflict',
    gone: 'kept',
    here: 'kept',
    there: 'updated',
  });
  expect(['both', 'here', 'there'].map((id) => project.read(`profiles/${id}.yaml`))).toEqual(
    ['mine', 'mine', 'theirs'].map((name) => profile(name)),
  );

  await admin.post('/v1/profiles/there/publish', { version: 1 });
  expect(await results(project, 'push')).toEqual({
    code: 1,
    both: 'conflict',
    gone: 'conflict',
    here: 'updated',
    there: 'kept',
  });
  expect(await Promise.all(['both', 'here', 'there'].map((id) => nameOf(admin, id)))).toEqual([
    'theirs',
    'mine',
    'first',
  ]);
  expect(await results(project, 'push --force --only both')).toEqual({ code: 0, both: 'updated' });
  expect(await nameOf(admin, 'both')).toBe('mine');
});

test('an edit that lands while a push is under way is kept', async () => {
  const admin = await newTenant();
  await admin.put('/v1/profiles/desk', profile('first'));
  const proxy = await deployment.startService(async ({ method, url, body, headers }, response) => {
    if (method === 'PUT') await admin.put('/v1/profiles/desk', profile('theirs'));
    const reply = await admin.fetch(
      method,
      url,
      body || undefined,
      method === 'PUT' ? { 'if-match': headers['if-match'] } : {},
    );
    response.statusCode = reply.status;
    return reply.text();
  });
  const project = new Project(admin.at(proxy), { 'profiles/desk.yaml': profile('mine') });
  expect(await results(project, 'push --force')).toEqual({ code: 1, desk: 'conflict' });
  expect(await nameOf(admin, 'desk')).toBe('theirs');
});

test('push saves what a profile uses first, and places each error in its file', async () => {
  const admin = await newTenant();
  const project = new Project(admin, {
    'profiles/a.yaml': profile('a', 'tools: [{ type: agent, profile: b }]'),
    'profiles/team/b.yml': profile('b', 'middleware: [{ guardrail: { input: [{ profile: c }] } }]'),
    'profiles/team/c.yaml': Buffer.from(`\ufeff${profile('Café')}`, 'utf16le'),
    'profiles/d.yaml': profile('d', 'tools: [{ type: agent, profile: e }]'),
    'profiles/e.yaml': profile('e', 'maxIterations: many'),
  });
  const { code, stdout, stderr } = await project.run('profiles push');
  expect(code).toBe(1);
  expect(stdout.match(/\w\.ya?ml/g)).toEqual(['c.yaml', 'b.yml', 'a.yaml']);
  expect(stderr).toMatch(/\nprofiles\/e\.yaml:4:16: maxIterations: .*\nskipped +profiles\/d\.yaml: it uses e/);
  expect(await nameOf(admin, 'c')).toBe('Café');
});

test("a server's name never becomes a path outside the folder", async () => {
  const server = await deployment.startService(() =>
    JSON.stringify({ data: [{ id: '../escaped', latestVersion: 1 }], next: null, source: 'x' }),
  );
  const project = new Project({ url: server.url, key: 'key' });
  expect(await project.run('profiles pull')).toMatchObject({ code: 1, stderr: expect.stringContaining('not valid') });
  expect(readdirSync(project.path, { recursive: true })).toEqual(['profiles']);
});

test('a draft is checked, and goes live only once its cases pass', async () => {
  const admin = await newTenant();
  const { name } = deployment.provider.model(({ system }) => system);
  const text = (prompt) =>
    `model: openai-chat/${name}\nsystemPrompt: ${prompt}\npublishRequiresTests: true\ntests: [{ name: greets, input: Hi, expect: { answer: { contains: Hello } } }]\n`;
  const project = new Project(admin, { 'profiles/desk.yaml': text('Hello') });
  expect(await results(project, 'push')).toEqual({ code: 0, desk: 'created' });
  await admin.run('desk', 'Hey');

  project.write('profiles/desk.yaml', text('Bye'));
  expect(await results(project, 'push')).toEqual({ code: 1, desk: 'held' });
  const failed = await project.run('profiles check desk --replay 5');
  expect(failed.code).toBe(1);
  expect(failed.stdout).toMatch(
    /changed +"Hey".*\n +Before: "Hello"\n +After: +"Bye"\n +FAIL +greets[^]*0 passed, 1 failed; 1 of 1 replayed run changed/,
  );
  expect((await project.run('profiles publish desk')).code).toBe(1);

  project.write('profiles/desk.yaml', text('Hello there'));
  expect(await results(project, 'push --draft')).toEqual({ code: 0, desk: 'draft' });
  expect((await project.run('profiles check desk')).code).toBe(0);
  expect(await results(new Project(admin, { 'profiles/desk.yaml': text('Hello there') }), 'push')).toEqual({
    code: 0,
    desk: 'unchanged',
  });
  expect(await results(project, 'push')).toEqual({ code: 0, desk: 'updated' });
  expect(await project.run('profiles publish desk 1')).toMatchObject({
    code: 0,
    stdout: 'Version 1 of desk is live.\n',
  });
});
