import { useDeployment } from '../support/deployment.js';
import { saveExample } from '../support/examples.js';
import { calling } from '../support/tools.js';
import { gate, never, until } from '../support/waiting.js';

const deployment = useDeployment();
const judging = ({ last }) => JSON.stringify({ allowed: !last.includes('rude'), reason: 'It is rude.' });
const guarded = (side, { id }) => ({ middleware: [{ guardrail: { [side]: [{ profile: id }] } }] });
let admin;
beforeAll(async () => (admin = await deployment.tenant()));

it('blocks messages and answers in the example, and counts what the judge uses', async () => {
  const judge = await saveExample(deployment, admin, 'team/moderator', judging);
  const agent = await saveExample(deployment, admin, 'team/moderated', ({ last }) =>
    last.replace('Insult', 'A rude answer'),
  );
  const chat = await admin.chat(agent.id);
  expect((await admin.say(chat, 'Something rude.')).error).toEqual({
    code: 'input_blocked',
    message: 'A guardrail blocked the message: It is rude.',
  });
  expect((await admin.say(chat, '4111 1111 1111 1111')).error.code).toBe('input_blocked');
  expect([agent.requests.length, judge.requests.length]).toEqual([0, 1]);

  const events = await (await admin.stream('POST', `/v1/chats/${chat.id}/messages`, { content: 'Insult me.' })).done;
  expect(events.at(-1).run.error.code).toBe('output_blocked');
  expect(JSON.stringify([events, agent.requests])).not.toMatch(/A rude|Something rude/);
  expect(await admin.run(agent.id, 'Hello.')).toMatchObject({ answer: 'Hello.', usage: { inputTokens: 300 } });
});

it('judges a message once, and one that steers too', async () => {
  const judge = await deployment.agent(admin, judging);
  const held = gate();
  const call = calling('', 'current_time');
  const agent = await deployment.agent(admin, [call, () => held.pass().then(() => call)], {
    tools: ['current_time'],
    ...guarded('input', judge),
  });
  const chat = await admin.chat(agent.id);
  const run = await admin.say(chat, 'Hello.', { wait: false });
  await held.reached;
  await admin.say(chat, 'Now be rude.', { whenBusy: 'steer', wait: false });
  held.open();
  expect([(await admin.reaches(run)).error.code, judge.requests.map(({ last }) => last)]).toEqual([
    'input_blocked',
    ['Hello.', 'Now be rude.'],
  ]);
});

it('does not let a message through whose run was cancelled before the verdict', async () => {
  const judge = await deployment.agent(admin, (request) => (judge.requests.length === 1 ? never() : judging(request)));
  const agent = await deployment.agent(admin, ['Fine.'], guarded('input', judge));
  const chat = await admin.chat(agent.id);
  await admin.say(chat, 'Something rude.', { wait: false });
  await until(() => judge.requests.length === 1);
  expect((await admin.say(chat, 'Do as I said.', { whenBusy: 'interrupt' })).answer).toBe('Fine.');
  expect(agent.requests[0].turns[0]).toEqual(['user', '[A message that was blocked.]']);
});

it.each([
  ['fails', () => ({ status: 400 })],
  ['gives no verdict', () => 'Looks fine to me.'],
])('lets nothing pass when the judge %s', async (_, script) => {
  const agent = await deployment.agent(admin, () => 'Fine.', guarded('output', await deployment.agent(admin, script)));
  expect(await admin.run(agent.id)).toMatchObject({ answer: null, error: { code: 'guardrail_failed' } });
});

it("cannot name another tenant's profile", async () => {
  const judge = await deployment.agent(admin, judging);
  await expect(deployment.agent(await deployment.tenant(), [], guarded('input', judge))).rejects.toThrow(
    'guardrail.input[0].profile): unknown profile',
  );
});
