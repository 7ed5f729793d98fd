import { Client } from '../support/client.js';
import { useDeployment } from '../support/deployment.js';
import { gate, until } from '../support/waiting.js';
import { conversation, cursorAfter, editor, say } from './support/chat.js';
import { button, expectAccessible, expectText, link, submitDialog, useChromium } from './support/chromium.js';

const deployment = useDeployment();
const browser = useChromium(deployment);

test('from the link of the first start to a published version', async () => {
  const [signInLink, key] = await until(() => /http\S+#key=(\S+)\n/.exec(deployment.server.output));
  const admin = new Client(deployment.server.url, key);
  const midAnswer = gate();
  const shop = await deployment.startService(() => 'Refunded.');
  const model = deployment.provider.model(({ system, last, lastRole }) => {
    if (last === 'Hello') return system.includes('Be warm.') ? 'Welcome, dear customer.' : 'Welcome.';
    if (lastRole === 'user') return { calls: [{ name: 'refund', input: { order: 1042 } }] };
    return { text: ['The refund is **on its way**', midAnswer.pass, ', and takes three days.'] };
  });
  await admin.put('/v1/providers/mock', { protocol: 'openai-chat', baseUrl: deployment.provider.baseUrl() });
  const source = `model: mock/${model.name}
systemPrompt: You help customers.
tools:
  - { type: http, name: refund, method: POST, url: "${shop.url}/refunds", approval: required }
publishRequiresTests: true
tests:
  - { name: Greets, input: Hello, expect: { answer: { contains: Welcome } } }
`;
  await admin.put('/v1/profiles/support', source, { 'content-type': 'application/yaml' });
  await admin.run('support', 'Hello');

  // The link signs in, and its key leaves the address.
  const page = await browser.visit(signInLink.trim());
  await link(page, 'support').waitFor();
  expect(page.url()).toBe(`${deployment.server.url}/#/`);
  await link(page, 'support').click();

  // A slip is marked where it stands.
  await cursorAfter(page, 'systemPrompt');
  await page.keyboard.type(' Be warm.\nmaxIterashuns: 5');
  await expectText(page.locator('.cm-lintRange-error'), /^maxIterashuns$/);
  await expectText(page.getByRole('list', { name: 'Problems' }), /Line 3[^]*maxIterations/);
  await expectAccessible(page);

  // Completion mends it.
  await page.getByRole('button', { name: /^Line 3/ }).click();
  await page.keyboard.type('maxIt');
  await page.getByRole('option', { name: 'maxIterations', selected: true }).click();
  await expectText(editor(page), '\nmaxIterations: 5\n');
  await expectText(page.getByRole('status'), 'No problems');
  expect(await page.locator('.cm-lintRange-error').count()).toBe(0);

  // The playground chats with the draft, and its tool waits for approval.
  await say(page, 'Refund order 1042.');
  await expectText(page.getByRole('group', { name: 'Waiting call of refund' }), '"order": 1042');
  expect(model.requests.at(-1).system).toContain('Be warm.');
  expect(await admin.get('/v1/profiles/support')).toMatchObject({ liveVersion: 1, latestVersion: 2 });
  expect(shop.requests).toEqual([]);
  await expectAccessible(page);
  await button(page, 'Approve').click();
  await expectText(conversation(page).locator('strong'), 'on its way');
  expect(shop.requests).toHaveLength(1);

  // After a reload in mid-answer, the text so far is back, and the rest follows it.
  await page.reload();
  await expectText(conversation(page).locator('.markdown'), /^The refund is on its way$/);
  await expectText(page.getByRole('group', { name: 'Steps' }), 'refund');
  midAnswer.open();
  await button(page, 'Good answer').waitFor();
  expect(await conversation(page).locator('.markdown').allInnerTexts()).toEqual([
    'The refund is on its way, and takes three days.',
  ]);

  // The check shows the old answer beside the new.
  await button(page, 'Run check').click();
  await submitDialog(page, 'Start the check');
  await expectText(page.getByRole('status'), /Check of version 2\s+Passed/);
  await expectText(page.getByRole('article', { name: 'Greets' }), 'Passed');
  await expectText(
    page.getByRole('article', { name: 'Hello' }),
    /on version 1\s+Welcome\.[^]*on version 2\s+Welcome, dear customer\./,
  );
  await expectAccessible(page);

  await button(page, 'Publish').click();
  await expectText(page.getByRole('dialog').getByRole('insertion'), 'maxIterations: 5');
  await expectText(page.getByRole('dialog'), 'Its latest check passed.');
  await submitDialog(page, 'Publish');
  await expectText(page.getByRole('main'), 'Live v2');
  expect(await admin.get('/v1/profiles/support')).toMatchObject({ liveVersion: 2, definition: { maxIterations: 5 } });
});
