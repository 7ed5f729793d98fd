import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { gate, never, until } from '../support/waiting.js';
import { conversation, say } from './support/chat.js';
import { button, expectText, field, goTo, row, submitDialog, useChromium } from './support/chromium.js';

const deployment = useDeployment();
const browser = useChromium(deployment);

const SUM = { name: 'calculator', input: { expression: '2 + 3' } };
const GUARDED = { tools: [{ name: 'calculator', approval: 'required' }] };

async function playground(script, profile = {}) {
  const admin = await deployment.tenant();
  const agent = await deployment.agent(admin, script, profile);
  return { admin, agent, page: await browser.open(admin, '/playground') };
}

test('a message steers the run under way', async () => {
  const thinking = gate();
  const { page, admin } = await playground(
    [{ text: ['Adding.', thinking.pass], calls: [SUM] }, ({ last }) => `Heard: ${last}`],
    { tools: ['calculator'] },
  );
  await say(page, 'Add them.');
  await expectText(conversation(page), 'Adding.');
  await say(page, 'In words, please.', 'Steer');
  thinking.open();
  await expectText(conversation(page).locator('.markdown'), 'Heard: In words, please.');
  await expectText(page.getByRole('group', { name: 'Steps' }), /Thought[^]*calculator/);
  expect(await admin.list('/v1/runs')).toHaveLength(1);
});

test('a long answer is followed as it streams, and a server that restarts in mid-answer is found again', async () => {
  const admin = await deployment.tenant();
  const midAnswer = gate();
  await deployment.agent(admin, [{ text: ['A line.\n\n'.repeat(60), 'Halfway.', midAnswer.pass, '\n\nThe end.'] }]);
  const first = await deployment.startServer('api');
  const page = await browser.open(admin.at(first), '/playground');
  await say(page, 'Go on.');
  await expectText(conversation(page), 'Halfway.');

  browser.allowFailedRequest('net::ERR_');
  await first.stop('SIGKILL');
  await expectText(conversation(page), 'Reconnecting');
  await deployment.startServer('api', { PORT: new URL(first.url).port });
  midAnswer.open();
  await button(page, 'Good answer').waitFor();
  await expectText(conversation(page).locator('.markdown'), /^(A line\.\s+){60}Halfway\.\s+The end\.$/);
  await until(() =>
    conversation(page).evaluate(
      ({ scrollTop, scrollHeight, clientHeight }) => scrollTop > 0 && scrollHeight - scrollTop - clientHeight < 2,
    ),
  );
});

test('Stop ends the run and its request, and the chat goes on', async () => {
  const { page, agent } = await playground([{ text: ['Once upon', never] }, 'Gladly.']);
  await say(page, 'Tell a story.');
  await expectText(conversation(page), 'Once upon');
  await button(page, 'Stop').click();
  await expectText(conversation(page), 'Stopped.');
  await until(() => agent.requests[0].abandoned);
  await field(page, 'Message').fill('A short one.');
  await page.keyboard.press('Enter');
  await expectText(conversation(page), 'Gladly.');
});

test('a call is denied with a reason, or approved with other input', async () => {
  const { page } = await playground(callsThenEchoes(SUM), GUARDED);
  await say(page, 'First.');
  await button(page, 'Deny').click();
  await submitDialog(page, 'Deny', { Reason: 'Not today.' });
  await expectText(conversation(page), /Denied[^]*Result: .*Not today\./);

  await say(page, 'Second.');
  await button(page, 'Edit input').click();
  await field(page, 'Input').fill('{ "expression": ');
  await button(page, 'Approve with this input').click();
  await expectText(page.getByRole('alert'), 'The input must be valid JSON');
  await submitDialog(page, 'Approve with this input', { Input: '{ "expression": "111 * 7" }' });
  await expectText(conversation(page).locator('.markdown'), '777');
});

test("the playground gives templates their variables, and stands in for an application's tool", async () => {
  const profile = { systemPrompt: 'Plan: {{ variables.plan }}', tools: [{ type: 'client', name: 'pick_date' }] };
  const { page, agent } = await playground(callsThenEchoes({ name: 'pick_date' }), profile);
  await say(page, 'Without.');
  await expectText(page.getByRole('alert'), 'template_error');
  await button(page, 'Variables').click();
  await submitDialog(page, 'Apply', { Variables: '{ "plan": "gold" }' });
  await say(page, 'With.');
  await button(page, 'Supply the output').click();
  await submitDialog(page, 'Send output', { Output: 'Thursday' });
  await expectText(conversation(page), 'Result: Thursday');
  expect(agent.requests[0].system).toBe('Plan: gold');
});

test('a rating is given, kept over a reload and taken back', async () => {
  const { page, admin, agent } = await playground(['Hello.']);
  await say(page, 'Hi.');
  await button(page, 'Poor answer').click();
  const pressed = page.getByRole('button', { name: 'Poor answer', pressed: true });
  await pressed.waitFor();
  expect(await admin.list(`/v1/profiles/${agent.id}/feedback`)).toMatchObject([{ rating: 'down' }]);
  await page.reload();
  await pressed.click();
  await pressed.waitFor({ state: 'detached' });
  expect(await admin.list(`/v1/profiles/${agent.id}/feedback`)).toEqual([]);
});

test('a message that is not sent stays in its field, and a page that cannot load can be tried again', async () => {
  const { page } = await playground(['Back again.']);
  await field(page, 'Message').fill('Anyone there?');
  browser.allowFailedRequest('ERR_INTERNET_DISCONNECTED');
  await page.context().setOffline(true);
  await button(page, 'Send').click();
  await expectText(page.getByRole('alert'), 'Not sent. The server did not answer.');
  await page.context().setOffline(false);
  await button(page, 'Send').click();
  await expectText(conversation(page), /Anyone there\?[^]*Back again\./);

  await page.route('**/v1/keys*', (route) => route.abort('internetdisconnected'));
  await goTo(page, '/keys');
  await expectText(page.getByRole('alert'), 'This could not be loaded');
  await page.unrouteAll();
  await button(page, 'Try again').click();
  await expectText(page.getByRole('table'), 'first admin key');
});

test("the inbox lists a sub-agent's call once, and the timeline shows the sub-agent's steps", async () => {
  const admin = await deployment.tenant();
  await deployment.agent(admin, callsThenEchoes(SUM), { id: 'adder', ...GUARDED });
  const boss = await deployment.agent(admin, callsThenEchoes({ name: 'adder', input: { task: 'Add.' } }), {
    tools: [{ type: 'agent', profile: 'adder' }],
  });
  const run = await admin.run(boss.id);
  const page = await browser.open(admin, '/approvals');
  await expectText(page.getByRole('navigation', { name: 'Main' }), /Approvals\s+1\s/);
  await button(page, 'Approve').click();
  await expectText(page.getByRole('main'), 'Nothing is waiting');

  await goTo(page, `/runs/${run.id}`);
  await expectText(page.getByRole('main'), 'Result: Result: 5');
  const child = page.getByRole('list', { name: 'Steps of adder' });
  await expectText(child, /ms\s+120[^]*calculator[^]*ms\s+120/);
  await child.getByRole('button', { name: /calculator/ }).click();
  await expectText(child, /Input[^]*2 \+ 3[^]*Output\s+5/);
});

test('runs are filtered by status, profile and user, and read a page at a time', async () => {
  const admin = await deployment.tenant();
  await deployment.agent(admin, () => 'Fine.', { id: 'steady' });
  await deployment.agent(admin, [], { id: 'broken' });
  await admin.run('broken');
  await admin.say(await admin.chat('steady', { user: 'customer-1' }), 'Hi.');
  await Promise.all(Array.from({ length: 50 }, () => admin.run('steady')));
  const page = await browser.open(admin, '/runs');
  const expectRows = (count) => until(async () => (await page.locator('tbody tr').count()) === count, `${count} rows`);
  await expectRows(50);
  await button(page, 'Show more').click();
  await expectRows(52);

  await field(page, 'Status').selectOption('failed');
  await expectRows(1);
  await expectText(row(page, 'broken'), 'Failed');
  await field(page, 'Profile').selectOption('steady');
  await page.getByRole('link', { name: 'Clear the filters' }).click();
  await expectText(page.getByRole('table'), 'Fine.');
  await field(page, 'User').fill('customer-1');
  await page.keyboard.press('Enter');
  await expectRows(1);
  expect(page.url()).toMatch(/#\/runs\?user=customer-1$/);
});
