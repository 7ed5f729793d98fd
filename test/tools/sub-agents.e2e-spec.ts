import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { saveExample } from '../support/examples.js';
import { calling, expireHeartbeats, observed, STEPPERS, toolBench } from '../support/tools.js';
import { gate, never, until } from '../support/waiting.js';

const ask = ({ id }, task = 'Do it.') => ({ name: id, input: { task } });
const asTool = ({ id }, more = {}) => ({ type: 'agent', profile: id, ...more });
const childrenOf = (admin, run) => admin.list(`/v1/runs?parentRunId=${run.id}`);
const settle = (admin, run, body) => admin.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, body);
const start = (admin, { id }) => admin.run(id, 'Go.', { wait: false });

function above(deployment, admin, child, { settings, ...more } = {}) {
  return deployment.agent(admin, callsThenEchoes(ask(child)), { tools: [asTool(child, settings)], ...more });
}

describe('on one worker slot', () => {
  const deployment = useDeployment({ env: { STEPWELL_CONCURRENCY: '1' } });
  let admin;
  beforeAll(async () => (admin = await deployment.tenant()));
  const guarded = (approval) =>
    deployment.agent(admin, callsThenEchoes({ name: 'calculator', input: { expression: '1+1' } }), {
      tools: [{ name: 'calculator', approval }],
    });

  it.each(STEPPERS)('a child answers, is linked both ways and counts in the usage, with %s', async (stepper) => {
    const child = await deployment.agent(admin, ({ system, turns }) => `${system} ${JSON.stringify(turns)}`, {
      description: 'Knows things.',
      systemPrompt: '{{ user }} {{ variables.plan }}',
    });
    const parent = await deployment.agent(admin, [calling(stepper, child.id, { task: 'Why?' }), 'Because.'], {
      stepper,
      tools: [asTool(child)],
    });
    const run = await admin.say(await admin.chat(parent.id, { user: 'ann', variables: { plan: 'gold' } }), 'Private.');
    const [own] = await childrenOf(admin, run);
    const observation = (await admin.steps(run)).find(({ type }) => type === 'observation');
    expect(observation).toMatchObject({
      status: 'ok',
      content: 'ann gold [["user","Why?"]]',
      childRunId: own.id,
      usage: own.usage,
    });
    expect(own).toMatchObject({
      profile: child.id,
      chatId: null,
      parentRunId: run.id,
      parentCallId: observation.toolCallId,
    });
    expect(run).toMatchObject({ answer: 'Because.', usage: { inputTokens: 300, outputTokens: 60 } });
    expect(JSON.stringify(parent.requests[0].body)).toContain('Knows things.');
  });

  it('depth is bounded, and usage adds up through all levels', async () => {
    const agent = await above(deployment, admin, { id: 'self' }, { id: 'self' });
    expect(await admin.run(agent.id)).toMatchObject({
      answer: `${'Result: '.repeat(5)}self failed: sub-agents may be nested to a depth of 4 at most`,
      usage: { inputTokens: 1000 },
    });
  });

  it('so is the number of runs below one request', async () => {
    const child = await deployment.agent(admin, () => 'Done.');
    const parent = await deployment.agent(admin, callsThenEchoes(...Array(201).fill(ask(child))), {
      tools: [asTool(child)],
    });
    expect((await admin.run(parent.id)).answer).toContain('has had its 200 sub-agent runs');
    expect(child.requests).toHaveLength(200);
  });

  it('a cancel reaches a grandchild that holds the slot', async () => {
    const leaf = await deployment.agent(admin, never);
    const run = await start(admin, await above(deployment, admin, await above(deployment, admin, leaf)));
    await until(() => leaf.requests.length === 1);
    expect((await admin.get(`/v1/runs/${run.id}`)).pending).toMatchObject([
      { kind: 'task', childRunId: expect.any(String) },
    ]);
    await admin.post(`/v1/runs/${run.id}/cancel`);
    const [child] = await childrenOf(admin, run);
    for (const each of [run, child, ...(await childrenOf(admin, child))])
      expect((await admin.reaches(each)).status).toBe('cancelled');
    expect((await admin.steps(run)).at(-1)).toMatchObject({ status: 'cancelled', childRunId: child.id });
    await until(() => leaf.requests[0].abandoned);
  });

  it("a grandchild's approval surfaces at the top, and is settled there once", async () => {
    const top = await above(deployment, admin, await above(deployment, admin, await guarded('required')));
    const run = await admin.run(top.id);
    expect(run.pending).toMatchObject([
      { kind: 'approval', tool: 'calculator', runId: expect.any(String) },
      { kind: 'task' },
    ]);
    await expect(settle(admin, run, { decision: 'approve', input: { expresion: '2' } })).rejects.toThrow('422');
    expect((await settle(admin, run, { decision: 'approve', input: { expression: '6*7' } })).pending).toMatchObject([
      { kind: 'task' },
    ]);
    await expect(settle(admin, run, { decision: 'deny' })).rejects.toThrow('409');
    expect((await admin.reaches(run)).answer).toMatch(/^(Result: ){3}.*\n42$/);
  });

  it('it can be settled on the child too, and a cancelled child is an error for its parent', async () => {
    const parent = await above(deployment, admin, await guarded('required'));
    const [denied, cancelled] = [await admin.run(parent.id), await admin.run(parent.id)];
    await settle(admin, { ...denied, id: denied.pending[0].runId }, { decision: 'deny', reason: 'No.' });
    expect((await admin.reaches(denied)).answer).toContain('This call was denied: No.');
    await admin.post(`/v1/runs/${cancelled.pending[0].runId}/cancel`);
    expect((await admin.reaches(cancelled)).answer).toMatch(/was cancelled\.$/);
  });

  it("a user settles only what is theirs to, and never sees a child's run", async () => {
    const user = await admin.token('ann');
    const own = await user.run((await above(deployment, admin, await guarded('user'))).id);
    const childId = own.pending[0].runId;
    expect((await user.send('GET', `/v1/runs/${childId}`)).status).toBe(404);
    expect((await user.list('/v1/runs')).map(({ id }) => id)).not.toContain(childId);
    expect(await childrenOf(user, own)).toEqual([]);
    await settle(user, own, { decision: 'approve' });
    expect((await user.reaches(own)).answer).toBe('Result: Result: 2');

    const strict = await user.run((await above(deployment, admin, await guarded('required'))).id);
    expect(strict).toMatchObject({ status: 'waiting', pending: [] });
    await expect(settle(user, await admin.get(`/v1/runs/${strict.id}`), { decision: 'approve' })).rejects.toThrow(
      '403',
    );
  });

  it("a child's failure gives its parent the code alone", async () => {
    const child = await deployment.agent(admin, () => ({ status: 401, error: { message: 'private words' } }));
    expect((await admin.run((await above(deployment, admin, child)).id)).answer).toBe(
      `Result: ${child.id} failed with model_auth.`,
    );
  });

  it("a profile names only its own tenant's profiles, and follows their descriptions", async () => {
    const child = await deployment.agent(admin, () => 'Tried.', { description: 'First.' });
    await expect(above(deployment, await deployment.tenant(), child)).rejects.toThrow(
      `unknown profile \`${child.id}\``,
    );
    const bench = await toolBench(deployment, admin, [asTool(child, { name: 'helper' })]);
    expect((await bench.list()).data).toMatchObject([{ name: 'helper', description: 'First.' }]);
    await admin.put(`/v1/profiles/${child.id}`, { model: child.model, description: 'Second.' });
    expect((await bench.list()).data).toMatchObject([{ description: 'Second.' }]);
    expect(await bench.call('helper', { task: 'Try.' })).toMatchObject({
      status: 'ok',
      output: 'Tried.',
      runId: expect.any(String),
    });
    const parent = await above(deployment, admin, child);
    await admin.ok('DELETE', `/v1/profiles/${child.id}`);
    expect((await admin.run(parent.id)).answer).toContain('has no live version');
  });

  it('deleting the chat stops and deletes its children', async () => {
    const child = await deployment.agent(admin, never);
    const chat = await admin.chat((await above(deployment, admin, child)).id);
    const run = await admin.say(chat, 'Go.', { wait: false });
    await until(() => child.requests.length === 1);
    const [own] = await childrenOf(admin, run);
    expect((await admin.send('DELETE', `/v1/runs/${own.id}`)).status).toBe(409);
    await admin.ok('DELETE', `/v1/chats/${chat.id}`);
    await until(() => child.requests[0].abandoned);
    expect((await admin.send('GET', `/v1/runs/${own.id}`)).status).toBe(404);
  });

  it('runs the supervisor and pipeline examples', async () => {
    const example = (name, script) => saveExample(deployment, admin, `team/${name}`, script);
    await example('researcher', ({ last }) => `notes on ${last}`);
    await example('writer', ({ last }) => `article from ${last}`);
    const echo = ({ last }) => last;
    const passOn =
      (id) =>
      ({ turns }) => ({
        calls: [
          ask(
            { id },
            turns
              .filter(([role]) => role === 'tool')
              .map(([, text]) => text)
              .join(' and '),
          ),
        ],
      });
    const fanOut = { calls: ['tea', 'coffee'].map((task) => ask({ id: 'researcher' }, task)) };
    await example('supervisor', [fanOut, passOn('writer'), echo]);
    expect((await admin.run('supervisor')).answer).toBe('article from notes on tea and notes on coffee');
    await example('pipeline', [calling('', 'research', { task: 'tea' }), passOn('write'), echo]);
    const run = await admin.run('pipeline');
    await settle(admin, run, { decision: 'approve' });
    expect((await admin.reaches(run)).answer).toBe('article from notes on tea');
  });
});

describe('with the API and the workers apart', () => {
  const deployment = useDeployment({ role: 'api' });
  let admin, worker;
  beforeAll(async () => ([admin, worker] = await Promise.all([deployment.tenant(), deployment.startServer('worker')])));

  it("children of one step work at once, and their progress reaches the parent's watchers", async () => {
    const all = gate();
    const child = await deployment.agent(
      admin,
      ({ lastRole }) => (lastRole === 'tool' ? 'Inner answer.' : all.pass().then(() => calling('', 'current_time'))),
      { tools: ['current_time'] },
    );
    const parent = await deployment.agent(admin, callsThenEchoes(ask(child), ask(child), ask(child)), {
      tools: [asTool(child)],
      exposeSteps: true,
    });
    const user = await admin.token('ann');
    const run = await start(user, parent);
    const [watcher, users] = await Promise.all(
      [admin, user].map((client) => client.stream('GET', `/v1/runs/${run.id}/events`)),
    );
    await until(() => child.requests.length === 3);
    all.open();
    const [own] = await childrenOf(admin, run);
    const progress = (await watcher.done).filter(({ childRunId }) => childRunId === own.id);
    expect(progress).toMatchObject(
      ['calls current_time', 'current_time gave ok', 'Inner answer.'].map((line) => ({
        type: 'tool.progress',
        runId: run.id,
        toolCallId: own.parentCallId,
        text: `${child.id}: ${line}`,
      })),
    );
    expect((await users.done).filter(({ type }) => type === 'tool.progress')).toEqual([]);
  });

  it('a timeout cancels the child', async () => {
    const child = await deployment.agent(admin, never);
    const run = await admin.run((await above(deployment, admin, child, { settings: { timeoutSeconds: 0.5 } })).id);
    expect(run.answer).toContain('timed out, and was cancelled');
    expect((await admin.reaches((await childrenOf(admin, run))[0])).status).toBe('cancelled');
  });

  it('after kill -9 the same child goes on, and its side effect is not repeated', async () => {
    const service = await deployment.startService(() => 'Paid.');
    const tools = [{ type: 'http', name: 'pay', method: 'POST', url: service.url }];
    const child = await deployment.agent(admin, [calling('', 'pay'), never, 'Done.'], { tools });
    const run = await start(admin, await above(deployment, admin, child));
    await until(() => child.requests.length === 2);
    await admin.reaches(run, 'waiting');
    await worker.stop('SIGKILL');
    // As if the parent's worker had died between starting the child and recording that.
    await deployment.database.asSuperuser(
      `WITH lost AS (DELETE FROM stepwell.journal WHERE run_id = $1 AND kind = 'pending')
       UPDATE stepwell.runs SET status = 'running', pending = NULL WHERE id = $1`,
      [run.id],
    );
    await Promise.all([expireHeartbeats(deployment), deployment.startServer('worker')]);
    expect(await observed(admin, await admin.reaches(run))).toEqual([['ok', 'Done.']]);
    expect([service.requests.length, (await childrenOf(admin, run)).length]).toEqual([1, 1]);
  });
});
