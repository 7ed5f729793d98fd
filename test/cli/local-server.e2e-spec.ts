import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { startServer } from '../support/server-process.js';
import { Project } from './support.js';

const project = new Project();
const NO_KEY = { code: 1, stderr: expect.stringContaining('There is no key') };
const LISTED = { code: 0, stdout: expect.stringContaining('admin') };
const strangers = [];
let server;

/** Another program, which notes the keys that it is sent. */
async function startStranger(port = 0) {
  const keys = [];
  const stranger = createServer(({ headers }, response) => {
    keys.push(headers.authorization);
    response.end('{ "data": [], "next": null }');
  });
  strangers.push(stranger);
  await once(stranger.listen(port, '127.0.0.1'), 'listening');
  return { keys, port: stranger.address().port, url: `http://127.0.0.1:${stranger.address().port}` };
}

beforeAll(async () => void (server = await startServer({}, { cwd: project.path })));
afterAll(() => Promise.all([server.stop(), ...strangers.map((stranger) => once(stranger.close(), 'close'))]));

test('the server is found on the port that it took, whatever PORT says here', async () => {
  const { port, keys } = await startStranger();
  const env = { PORT: String(port) };
  expect(await project.run('keys list', { env })).toMatchObject(LISTED);
  expect(await project.run('tenants list', { env })).toMatchObject({ stdout: expect.stringContaining('default') });
  expect(await project.run(`keys list --url ${server.url.replace('127.0.0.1', 'localhost')}/`)).toMatchObject(LISTED);
  expect(keys).toEqual([]);
});

test("an address that is given wins, and gets none of the folder's keys", async () => {
  const { url, keys } = await startStranger();
  expect(await project.run(`keys list --url ${url}`)).toMatchObject(NO_KEY);
  expect(await project.run('tenants list', { env: { STEPWELL_URL: url } })).toMatchObject(NO_KEY);
  await project.run('keys list --key given', { env: { STEPWELL_URL: url } });
  expect(keys).toEqual(['Bearer given']);
});

test('a program that takes the port of a killed server gets no key', async () => {
  await server.stop('SIGKILL');
  const { port, url, keys } = await startStranger(Number(new URL(server.url).port));
  const env = { PORT: String(port) };
  expect(await project.run('keys list', { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No server is running'),
  });
  expect(await project.run(`keys list --url ${url}`)).toMatchObject(NO_KEY);
  expect(keys).toEqual([]);
});

test('the next server is found, and takes its record away when it stops', async () => {
  server = await startServer({}, { cwd: project.path });
  expect(await project.run('keys list')).toMatchObject(LISTED);
  await server.stop();
  expect(existsSync(join(project.path, '.stepwell/server.json'))).toBe(false);
});
