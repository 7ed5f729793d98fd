import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { saveExample } from '../support/examples.js';
import { ROOT } from '../support/server-process.js';
import { calling, observed, STEPPERS, toolBench } from '../support/tools.js';
import { gate, until } from '../support/waiting.js';

const TOOLS = ['bash', 'read_file', 'write_file', 'edit_file', 'list_files', 'search'];
const MEBIBYTE = 1024 * 1024;
const deployment = useDeployment();
let admin, bench;
beforeAll(async () => {
  admin = await deployment.tenant();
  bench = await toolBench(deployment, admin, TOOLS);
});

async function workspace(files = {}, profile = bench.id) {
  const chat = await admin.chat(profile);
  const at = `/v1/chats/${chat.id}/workspace`;
  for (const [path, content] of Object.entries(files)) await admin.put(`${at}/${path}`, content);
  const call = async (name, input?) => (await bench.call(name, input, { chatId: chat.id })).output;
  return {
    chat,
    at,
    call,
    bash: (command) => call('bash', { command }),
    paths: async () => (await admin.list(at)).map(({ path }) => path),
    read: (path) => admin.get(`${at}/${path}`),
  };
}

it.each(STEPPERS)('keeps files from turn to turn, and from other chats, with %s', async (stepper) => {
  const script = [
    calling(stepper, 'write_file', { path: 'notes/grün.txt', content: 'één\ntwo\n' }),
    'Written.',
    calling(stepper, 'bash', { command: 'cat notes/* | tr a-z A-Z | tee loud.txt' }),
    'Done.',
  ];
  const agent = await deployment.agent(admin, script, { stepper, tools: TOOLS });
  const { chat, paths, read } = await workspace({}, agent.id);
  await admin.say(chat, 'Write.');
  expect(await observed(admin, await admin.say(chat, 'Shout.'))).toEqual([['ok', 'ééN\nTWO\n']]);
  expect([await paths(), await read('loud.txt')]).toEqual([['loud.txt', 'notes/grün.txt'], 'ééN\nTWO\n']);
  expect(await (await workspace()).bash('ls -A; ls /tmp')).toBe('[The command gave no output.]');
});

it("makes one step's calls in their order", async () => {
  const edit = (oldText, newText) => ({ name: 'edit_file', input: { path: 'a', oldText, newText } });
  const calls = [
    { name: 'write_file', input: { path: 'a', content: '1 2' } },
    edit('1', 'x'),
    edit('2', 'y'),
    { name: 'bash', input: { command: 'cat a' } },
  ];
  const run = await admin.run((await deployment.agent(admin, callsThenEchoes(...calls), { tools: TOOLS })).id);
  expect([run.answer, await admin.get(`/v1/runs/${run.id}/workspace/a`)]).toEqual(['Result: x y', 'x y']);
});

it('holds later calls behind one that waits for an approval', async () => {
  const calls = [
    { name: 'write_file', input: { path: 's.sh', content: 'echo ran' } },
    { name: 'bash', input: { command: 'bash s.sh' } },
  ];
  const agent = await deployment.agent(admin, callsThenEchoes(...calls), {
    tools: [{ name: 'write_file', approval: 'required' }, 'bash'],
  });
  const run = await admin.run(agent.id);
  await admin.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, { decision: 'approve' });
  expect((await admin.reaches(run)).answer).toBe('Result: ran\n');
});

describe('the file tools', () => {
  it('edit exactly, and hint at the nearest match', async () => {
    const code = '\uFEFFone\r\n  const total = sum(items);\r\nsame\r\nsame\r\n';
    const { call, at } = await workspace({ 'a.js': code, 'old.txt': Buffer.from('caf\xe9', 'latin1') });
    const edit = (oldText, newText, more?) => call('edit_file', { path: 'a.js', oldText, newText, ...more });
    expect(await edit('const total = sum( item )', '')).toMatch(
      /nearest match begins at line 2:\n {2}const total = sum\(items\);$/,
    );
    expect(await edit('nothing like it', '')).toMatch(/is not in the file\.$/);
    expect(await edit('same', 'x')).toContain('2 times');
    await edit('one\n', '$& $1\n');
    await edit('same', 'x', { replaceAll: true });
    expect(Buffer.from(await (await admin.fetch('GET', `${at}/a.js`)).arrayBuffer()).toString()).toBe(
      '\uFEFF$& $1\r\n  const total = sum(items);\r\nx\r\nx\r\n',
    );
    expect(await call('edit_file', { path: 'old.txt', oldText: 'c', newText: 'C' })).toContain('not UTF-8');
    expect(await call('read_file', { path: 'old.txt' })).toBe('café');
  });

  it('read in parts, list and search', async () => {
    const { call, chat } = await workspace({
      'a.md': 'Tea\ncoffee\nmore tea\n',
      'src/b.ts': 'tea()',
      'cup.png': Buffer.from('\x89PNG\r\n\x1a\n\0\0\0tea', 'latin1'),
    });
    expect(await call('read_file', { path: '/workspace/a.md', offset: 2, limit: 1 })).toBe(
      'coffee\n[It goes on at line 3.]',
    );
    expect(await call('read_file', { path: 'src/b.js' })).toContain('did you mean `src/b.ts`');
    expect((await bench.call('read_file', { path: 'cup.png' }, { chatId: chat.id })).images).toMatchObject([
      { mediaType: 'image/png' },
    ]);
    expect(await call('list_files', { path: 'src/' })).toBe('src/b.ts (5 bytes)');
    expect(await call('search', { pattern: 'tea' })).toBe('a.md:3: more tea\nsrc/b.ts:1: tea()');
    expect(await call('search', { pattern: '^tea', glob: '*.md', ignoreCase: true })).toBe('a.md:1: Tea');
    expect(await call('list_files', { glob: './*.{ts,csv}' })).toBe('src/b.ts (5 bytes)');
    expect(await call('search', { pattern: 'tea', path: 'sorce' })).toContain('no files at sorce');
    expect(await call('search', { pattern: '(' })).toContain('Invalid regular expression');
  });

  it('stop a search that would hold the server, and a path that leaves', async () => {
    const { call } = await workspace({ a: `${'a'.repeat(100)}!` });
    expect(await call('search', { pattern: '(a+)+$' })).toContain('computing time');
    expect(await call('read_file', { path: '../etc/passwd' })).toContain('outside the workspace');
    expect(await call('read_file', { path: '/etc/passwd' })).toContain('unknown file');
  });
});

describe('the shell', () => {
  it('keeps folders, modes, moves and binary files, and says what it does not keep', async () => {
    const { bash, paths } = await workspace({ old: 'x' });
    await bash(
      `mkdir empty; printf '#!/bin/bash\\necho ran' > run.sh; chmod +x run.sh; mv old new; echo hi | gzip > hi.gz`,
    );
    expect(
      await bash(
        'cd empty && ../run.sh; zcat ../hi.gz; echo \'{"a":[1,2]}\' | jq .a[1]; echo "a: 3" | yq .a; tar cf /dev/null ../new',
      ),
    ).toMatch(/^ran\nhi\n2\n3\n/);
    expect(await paths()).toEqual(['hi.gz', 'new', 'run.sh']);
    expect(await bash('ln -s new link; echo x > /tmp/x; rm new; mkdir new; false')).toBe(
      '[Links, and files outside /workspace, are not kept: /workspace/link, /tmp/x]\n[Exit code 1]',
    );
    expect(await paths()).toEqual(['hi.gz', 'run.sh']);
  });

  it('reads lines in any script, and works through a long file', async () => {
    const { bash, read } = await workspace({
      'n.txt': 'Zürich à\n東京\n',
      'old.csv': Buffer.from('caf\xe9,1', 'latin1'),
      'loop.sh': 'read -r l < n.txt; echo "${#l} ✓"',
    });
    await bash(
      'while read -r a b; do echo "✓ $a|$b"; done < n.txt > out; mapfile -t m < n.txt; IFS=h read -ra w < n.txt; echo "${m[1]} ${w[1]} ${#m[@]}" >> out; bash loop.sh >> out',
    );
    expect(await read('out')).toBe('✓ Zürich|à\n✓ 東京|\n東京  à 2\n8 ✓\n');
    expect(
      await bash(`seq 150000 | awk '{ sum += $1 } END { print sum }'; cat n.txt | xargs -I{} echo "<{}>" | head -1`),
    ).toMatch(/^11250075000\n<Zürich/);
    expect(await bash('sed -i s/1/2/ old.csv')).toContain('would lose characters');
  });

  it('has no host files, environment or network', async () => {
    const service = await deployment.startService(() => 'reached');
    const output = await (
      await workspace()
    ).bash(`cat ${ROOT}package.json /etc/passwd; env; curl ${service.url}; node -v; python3 -V; sqlite3`);
    expect([output.match(/No such file/g).length, output.match(/command not/g).length, service.requests]).toEqual([
      2,
      4,
      [],
    ]);
    expect(output).not.toMatch(/STEPWELL|DATABASE/);
  });

  it('is killed at a timeout or a cancel, changes nothing then, and holds up nobody', async () => {
    const command = 'echo x > half; while true; do seq 1 20000 | sort -r > /dev/null; done';
    const start = async (timeoutSeconds) => {
      const agent = await deployment.agent(admin, callsThenEchoes({ name: 'bash', input: { command } }), {
        tools: [{ name: 'bash', timeoutSeconds }],
      });
      return admin.run(agent.id, 'Go.', { wait: false });
    };
    const [endless, limited] = [await start(600), await start(1)];
    expect((await admin.reaches(limited)).answer).toContain('timed out after 1 seconds');
    expect(await (await workspace()).bash('echo free')).toBe('free\n');
    expect((await admin.post(`/v1/runs/${endless.id}/cancel`)).status).toBe('cancelled');
    for (const { id } of [endless, limited]) expect(await admin.list(`/v1/runs/${id}/workspace`)).toEqual([]);
  });

  it('survives a command that wants all memory', async () => {
    const { bash } = await workspace();
    expect(await bash('a=x; while true; do a=$a$a; done')).toMatch(/Exit code|lack of memory/);
    expect(await bash('echo alive')).toBe('alive\n');
  });

  it('does not overwrite a file that changed while it ran', async () => {
    const { bash, at, read } = await workspace({ a: 'first' });
    let output;
    const running = bash('sleep 0.5; echo command >> a; touch b').then((given) => (output = given));
    await until(async () => (await admin.put(`${at}/a`, 'upload'), output));
    await running;
    expect([output, await read('a')]).toEqual([expect.stringContaining('a was changed by someone else'), 'upload']);
  });
});

it('holds to its quota, whoever writes', async () => {
  const { bash, call, at, paths } = await workspace({
    a: Buffer.alloc(10 * MEBIBYTE),
    b: Buffer.alloc(10 * MEBIBYTE - 2),
  });
  expect((await admin.send('PUT', `${at}/c`, 'abc')).body).toMatchObject({ status: 413, code: 'workspace_full' });
  expect(await call('write_file', { path: 'c', content: 'abc' })).toContain('over its quota');
  expect(await bash('touch d; echo abc > c')).toContain('over its quota');
  expect(await bash('rm a b; touch {1..1001}')).toContain('more than 1000 files');
  expect(await paths()).toEqual(['a', 'b']);
});

it('serves files over REST as they came, to tenant keys', async () => {
  const bytes = Buffer.from([0, 255, 13, 10, 0xc3]);
  const { at, paths, chat } = await workspace({ 'in/a%20b.bin': bytes, 'in/empty': '', 'z.html': '<script>' });
  expect(Buffer.from(await (await admin.fetch('GET', `${at}/in%2Fa%20b.bin`)).arrayBuffer())).toEqual(bytes);
  expect((await admin.send('GET', `${at}/z.html`)).headers.get('content-type')).toBe('application/octet-stream');
  expect(await admin.get(`${at}?limit=1&after=in/a b.bin`)).toMatchObject({
    data: [{ path: 'in/empty', size: 0 }],
    next: 'in/empty',
  });
  for (const [path, reason] of [
    ['in', 'is a folder'],
    ['z.html/x', 'is a file'],
    ['..%2Fx', 'outside'],
    ['a%0Ab', 'control'],
  ])
    expect((await admin.send('PUT', `${at}/${path}`, 'x')).body).toMatchObject({
      status: 422,
      detail: expect.stringContaining(reason),
    });
  expect((await (await admin.token('ann')).send('GET', at)).status).toBe(403);

  const fork = await admin.post(`/v1/chats/${chat.id}/fork`, {});
  await admin.ok('DELETE', `${at}/in`);
  expect([await paths(), (await admin.list(`/v1/chats/${fork.id}/workspace`)).length]).toEqual([['z.html'], 3]);
});

it('is shared with sub-agents', async () => {
  const child = await deployment.agent(admin, callsThenEchoes({ name: 'bash', input: { command: 'rev in > out' } }), {
    tools: ['bash'],
  });
  const parent = await deployment.agent(admin, callsThenEchoes({ name: child.id, input: { task: 'Go.' } }), {
    tools: [{ type: 'agent', profile: child.id }],
  });
  const { chat, read } = await workspace({ in: 'abc\n' }, parent.id);
  await admin.say(chat, 'Go.');
  expect(await read('out')).toBe('cba\n');
});

it('takes no write from a worker that has lost the run', async () => {
  const held = gate();
  const calls = [{ name: 'bash', input: { command: 'sleep 1; touch late' } }];
  const agent = await deployment.agent(admin, [{ calls }, () => held.pass().then(() => 'Done.')], { tools: ['bash'] });
  const { chat, paths } = await workspace({}, agent.id);
  const run = await admin.say(chat, 'Go.', { wait: false });
  await until(async () => (await admin.steps(run)).length === 1);
  await deployment.database.asSuperuser('UPDATE stepwell.chats SET attempt = attempt + 1 WHERE id = $1', [chat.id]);
  await held.reached;
  held.open();
  expect([await observed(admin, await admin.reaches(run)), await paths()]).toEqual([
    [['unknown', expect.any(String)]],
    [],
  ]);
});

it('runs the example', async () => {
  const script = callsThenEchoes({
    name: 'bash',
    input: { command: "awk -F, 'NR > 1 { sum += $2 } END { print sum }' sales.csv" },
  });
  const { id } = await saveExample(deployment, admin, 'tools/analyst', script);
  const { chat } = await workspace({ 'sales.csv': 'item,sum\ntea,3\ncup,4\n' }, id);
  expect((await admin.say(chat, 'How much?')).answer).toBe('Result: 7\n');
});

describe('trying a tool by hand', () => {
  it('lists what the model is sent, of any version', async () => {
    const tools = [
      { name: 'calculator', approval: 'required' },
      { type: 'client', name: 'pick', examples: [{ day: 1 }] },
    ];
    const agent = await deployment.agent(admin, ['Hi.'], { tools });
    await admin.run(agent.id);
    await admin.put(`/v1/profiles/${agent.id}?publish=false`, { model: agent.model, tools: ['current_time'] });
    const at = `/v1/profiles/${agent.id}/tools`;
    expect((await admin.list(at)).map(({ name, description }) => ({ name, description }))).toMatchObject(
      agent.requests[0].body.tools.map(({ function: { name, description } }) => ({ name, description })),
    );
    expect(await admin.get(`${at}?limit=1`)).toMatchObject({ data: [{ approval: 'required' }], next: 'calculator' });
    expect(await admin.list(`${at}?version=2`)).toMatchObject([{ name: 'current_time' }]);
    expect((await admin.post(`${at}/calculator`, { input: { expression: '6*7' } })).output).toBe('42');
    expect((await admin.send('POST', `${at}/pick`, {})).body.code).toBe('client_tool');
    expect((await admin.send('POST', `${at}/calculater`, {})).body).toMatchObject({
      status: 404,
      detail: expect.stringContaining('did you mean'),
    });
  });

  it("never reaches another tenant's chat", async () => {
    const { chat } = await workspace({ a: 'mine' });
    const other = await toolBench(deployment, await deployment.tenant(), TOOLS);
    await expect(other.call('read_file', { path: 'a' }, { chatId: chat.id })).rejects.toThrow('404');
  });
});
