import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { saveExample } from '../support/examples.js';
import { gate, never, until } from '../support/waiting.js';
import { Project } from './support.js';

const deployment = useDeployment();
const CTRL_C = '\x03';
const HOSTILE = '\x1b]0;title\x07\x1b[2J\x9b2J\u202e';
let admin;

beforeAll(async () => {
  admin = await deployment.tenant({}, []);
  const settings = { ...deployment.provider.settings('openai-chat'), apiKey: 'key' };
  const models = { priced: { price: { input: 10, output: 50 } } };
  await admin.put('/v1/providers/openai-chat', { protocol: 'openai-chat', ...settings, models });
});

const userTurns = ({ turns }) => turns.filter(([role]) => role === 'user').map(([, text]) => text);
const recites = (request) => `Heard ${userTurns(request).join('+')}.`;

function expectNothingHostile(output) {
  for (const part of ['\x1b]', '\x07', '\x1b[2J', '\x9b', '\u202e']) expect(output).not.toContain(part);
}

test('streams Markdown with activity and cost, takes several lines, and stops a run on Ctrl-C', async () => {
  const midway = gate();
  const { id, requests } = await deployment.agent(
    admin,
    [
      { text: 'Let me see.', calls: [{ name: 'calculator', input: { expression: '17 * 23' } }] },
      { text: ['It is **3', `91** so${HOSTILE} far `, midway.pass, 'and that is all.'] },
      'Pasted.',
      'Continued.',
      'Pasted too.',
      { text: ['Endless words ', never] },
      'Still here.',
    ],
    { tools: ['calculator'], modelName: 'priced' },
  );
  const terminal = new Project(admin).terminal(`chat ${id}`);
  await terminal.send('What is 17 * 23?');
  const shown = await terminal.sees('It is 391 so far');
  expect(shown).toMatch(/Let me see\.\n[^]*→ calculator\(expression: "17 \* 23"\)\n[^]*← calculator: 391\n/);
  expect(terminal.raw()).toContain('\x1b[1m391\x1b[22m');
  terminal.press('/steps\r');
  midway.open();
  expect(await terminal.sees(' s\n')).toMatch(/^ and that is all\.\n200 tokens in, 40 out · \$0\.00\d\d · /);
  await terminal.sees('observation  calculator · ok');

  await terminal.send('\x1b[200~one\r\ttwo\r\nthree\x1b[201~');
  await terminal.sees('Pasted.');
  await terminal.send('a\\\rb\x1b\rc');
  await terminal.sees('Continued.');
  await terminal.send('not\r\rmarked');
  await terminal.sees('  marked');
  terminal.press('\r');
  await terminal.sees('Pasted too.');
  expect(requests.slice(2).map(({ last }) => last)).toEqual(['one\n\ttwo\nthree', 'a\nb\nc', 'not\n\nmarked']);

  await terminal.send('Go on for ever');
  await terminal.sees('Endless words');
  terminal.press(CTRL_C);
  await terminal.sees('The run was stopped.');
  expect((await admin.list(`/v1/runs?profile=${id}`))[0].status).toBe('cancelled');
  await terminal.send('Hello?');
  await terminal.sees('Still here.');
  await terminal.sees('> ');
  terminal.press('\x04');
  await terminal.sees('stepwell chat --resume ');
  expect((await terminal.ended).code).toBe(0);
  expectNothingHostile(terminal.raw());
});

test('asks for approvals and client results, and takes no answer that was typed ahead', async () => {
  const thinking = gate();
  const sum = { name: 'calculator', input: { expression: '1 + 1' } };
  const pick = { name: 'pick', input: { hint: HOSTILE } };
  const { id } = await deployment.agent(
    admin,
    ({ last, lastRole }) =>
      lastRole === 'tool'
        ? `Result: ${last}`
        : { text: last === 'slow' ? ['Wait ', thinking.pass] : '', calls: [last === 'pick' ? pick : sum] },
    {
      tools: [
        { name: 'calculator', approval: 'required' },
        { type: 'client', name: 'pick', description: 'Asks.' },
      ],
    },
  );
  const terminal = new Project(admin).terminal(`chat ${id}`, { NO_COLOR: '1' });
  await terminal.send('sum');
  expect(await terminal.answer('y')).toContain('wants to call calculator:\n│ {\n│   "expression": "1 + 1"');
  await terminal.sees('Result: 2');

  await terminal.send('pick');
  expect(await terminal.sees('Result: ')).toContain(String.raw`\u001b]0;title`);
  terminal.press('Tuesday\r');
  await terminal.sees('← pick: Tuesday');

  await terminal.send('sum');
  await terminal.sees('[y/N] ');
  await admin.post(`/v1/runs/${(await admin.list(`/v1/runs?profile=${id}`))[0].id}/cancel`);
  await terminal.sees('The run was stopped.');

  await terminal.send('slow');
  await terminal.sees('Wait');
  terminal.press('y\r');
  await thinking.reached;
  thinking.open();
  await terminal.answer('use your head');
  expect(await terminal.sees('tokens in')).toMatch(/\(denied\)[^]*Result: [^]*use your head/);
  await terminal.sees('> y');
  terminal.press(CTRL_C);
  await terminal.sees('Not sent.');
  await terminal.sees('> ');
  terminal.press(CTRL_C);
  expect((await terminal.ended).code).toBe(0);
  expectNothingHostile(terminal.raw());
  expect(terminal.raw().replaceAll('\x1b[', '¤')).not.toMatch(/¤\d+m/);
});

test('the coding agent reads freely, and writes and runs only when allowed', async () => {
  const CALLS = {
    read: { name: 'read_file', input: { path: 'a.txt' } },
    keys: { name: 'read_file', input: { path: '.stepwell/credentials.json' } },
    search: { name: 'search', input: { pattern: 'tw.' } },
    edit: { name: 'edit_file', input: { path: 'a.txt', oldText: 'two', newText: '2' } },
    hide: { name: 'bash', input: { command: 'echo hi\x1b]; touch hidden #\x07' } },
    count: { name: 'bash', input: { command: 'wc -l a.txt' } },
    hang: { name: 'bash', input: { command: 'echo $$ > pid; echo begun$((1 + 1)); sleep 100' } },
  };
  const { id } = await saveExample(deployment, admin, 'tools/coder', (request) =>
    callsThenEchoes(CALLS[request.last])(request),
  );
  const project = new Project(admin, { 'a.txt': 'one\ntwo\n', '.stepwell/credentials.json': '{}' });
  const terminal = project.terminal(`chat ${id} --workspace .`);
  await terminal.send('read');
  await terminal.sees('Result: one\ntwo');
  await terminal.send('search');
  await terminal.sees('Result: a.txt:2');
  await terminal.send('keys');
  await terminal.sees('credentials.json is denied');

  await terminal.send('edit');
  expect(await terminal.answer('')).toContain('change a.txt:\n│ @@ -1,2 +1,2 @@\n│  one\n│ -two\n│ +2\n');
  await terminal.sees('the user declined');
  expect(project.read('a.txt')).toBe('one\ntwo\n');
  await terminal.send('edit');
  await terminal.answer('y');
  await terminal.sees('Result: Replaced 1 place');
  expect(project.read('a.txt')).toBe('one\n2\n');

  await terminal.send('hide');
  expect(await terminal.sees('[y/N] ')).toContain(String.raw`│ echo hi\u001b]; touch hidden #\u0007`);
  terminal.press(CTRL_C);
  await terminal.sees('The run was stopped.');
  expect(existsSync(join(project.path, 'hidden'))).toBe(false);
  await terminal.send('count');
  await terminal.answer('yes');
  await terminal.sees('Result: 2 a.txt');

  await terminal.send('hang');
  await terminal.answer('y');
  await terminal.sees('begun2');
  terminal.press(CTRL_C);
  await terminal.sees('The run was stopped.');
  await until(() => !existsSync(`/proc/${project.read('pid').trim()}`), 'the command to end');
  await terminal.send('/exit');
  expect((await terminal.ended).code).toBe(0);
  expectNothingHostile(terminal.raw());
});

test('marks, jumps, saves, loads, exports and spawns', async () => {
  const { id } = await deployment.agent(admin, recites);
  const project = new Project(admin, { 'notes.md': 'mine', 'other.json': '{}' });
  const terminal = project.terminal(`chat ${id}`);
  for (const [typed, reply] of [
    ['/mark start', 'Marked'],
    ['a', 'Heard a.'],
    ['/mark here', 'Marked'],
    ['b', 'Heard a+b.'],
    ['/save chat.json', 'Saved to chat.json.'],
    ['/jump here', 'Back at here'],
    [`/spawn ${id} apart`, 'Heard apart.'],
    ['/steps', 'answer       Heard apart.'],
    ['c', 'Heard a+c.'],
    ['/jump start', 'Back at start'],
    ['/etc/hosts', 'Heard /etc/hosts.'],
    ['/jump nowhere', 'There is no mark nowhere. Marks: start, here'],
    ['/new', 'New chat'],
    ['d', 'Heard d.'],
    ['/load other.json', 'other.json is not a chat that /save wrote.'],
    ['/load chat.json', 'Assistant: Heard a+b.'],
    ['e', 'Heard a+b+e.'],
    ['/nonsense', 'There is no command /nonsense'],
    ['/he\t', '/spawn PROFILE TASK'],
    ['/export chat.md', 'Exported to chat.md.'],
  ]) {
    await terminal.send(typed);
    await terminal.sees(reply);
  }
  await terminal.send('/export notes.md');
  await terminal.answer('n');
  await terminal.send('/exit');
  expect((await terminal.ended).code).toBe(0);
  expect(project.read('notes.md')).toBe('mine');
  expect(project.read('chat.md')).toContain('## User\n\ne\n\n## Assistant\n\nHeard a+b+e.\n');
});

test('`run` asks too, and takes no answer that the terminal had kept', async () => {
  const { id } = await deployment.agent(admin, callsThenEchoes({ name: 'current_time' }), {
    tools: [{ name: 'current_time', approval: 'required' }],
  });
  const terminal = new Project(admin).terminal(`run ${id} Go`);
  terminal.press('y\r');
  await terminal.answer('too early');
  await terminal.sees('Result: This call was denied: too early');
  expect((await terminal.ended).code).toBe(0);
});

test('without a terminal, each line is a message and a failure ends the chat', async () => {
  const { id } = await deployment.agent(admin, (request) =>
    request.last === 'fail' ? { status: 400 } : recites(request),
  );
  const chat = await admin.chat(id);
  await admin.say(chat, 'a');
  const result = await new Project(admin).run(`chat --resume ${chat.id}`, { input: 'b\r\n\nc\nfail\nd\n' });
  expect(result).toMatchObject({ code: 1, stdout: 'Heard a+b.\nHeard a+b+c.\n' });
  expect(result.stderr).toContain('The run failed');
});

test('--json on a terminal holds no control character', async () => {
  const { id } = await deployment.agent(admin, [`a${HOSTILE}b`]);
  const { stdout } = await new Project(admin).terminal(`run ${id} Go --json --quiet`).ended;
  expect(JSON.parse(stdout).answer).toBe(`a${HOSTILE}b`);
  expect(stdout.replaceAll('\r\n', '')).not.toMatch(/\p{Cc}|\u202e/u);
});

describe('a message that makes no run', () => {
  let messages, project;
  // It refuses the message `refuse`, and answers no other.
  const server = createServer(async (request, response) => {
    const body = await json(request);
    if (request.url === '/v1/chats') return response.end('{ "id": "c", "profile": "assistant" }');
    messages.push(body);
    return body.content === 'refuse' && response.writeHead(400).end('{ "code": "invalid", "detail": "Refused." }');
  });
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  beforeEach(() => {
    messages = [];
    project = new Project({ url: `http://127.0.0.1:${server.address().port}`, key: 'key' });
  });
  afterAll(() => server.close().closeAllConnections());

  test('does not make the next one interrupt, when it was refused', async () => {
    const terminal = project.terminal('chat');
    for (let tries = 0; tries < 2; tries++) {
      await terminal.send('refuse');
      await terminal.sees('Refused.');
    }
    expect(messages.map(({ whenBusy }) => whenBusy)).toEqual(['queue', 'queue']);
  });

  test('ends a script as interrupted, when it is given up', async () => {
    const { child, ended } = project.start('chat', { input: 'Hello.\n' });
    await until(() => messages.length > 0);
    const signals = setInterval(() => child.kill('SIGINT'), 500);
    child.stderr.once('data', () => clearInterval(signals));
    expect(await ended.finally(() => clearInterval(signals))).toMatchObject({
      code: 130,
      stderr: expect.stringContaining('may still be going'),
    });
  });
});
