import { useDeployment } from '../support/deployment.js';
import { until } from '../support/waiting.js';
import { conversation } from './support/chat.js';
import { expectText, goTo, useChromium } from './support/chromium.js';
import { check } from './support/shop.js';

const deployment = useDeployment();
const browser = useChromium(deployment);

const PIXEL = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';

async function expectInert(page) {
  expect(await page.locator('main :is(script, img, iframe, style, form[action], [onerror], [onclick])').count()).toBe(
    0,
  );
  const addresses = await page.locator('main a').evaluateAll((links) => links.map((each) => each.getAttribute('href')));
  expect(addresses.filter((address) => !/^(#\/|http:\/\/127\.0\.0\.1:|mailto:)/.test(address))).toHaveLength(0);
}

test('what users, models and tools wrote stays text on every page that shows it', async () => {
  const elsewhere = await deployment.startService(() => '');
  const tag = `<img src="${elsewhere.url}/tag" onerror="alert(1)">`;
  const hostile = [
    `Inline ${tag} <a href="javascript:alert(2)" onclick="alert(3)">anchor</a> &lt;b&gt; &amp;`,
    '<script>alert(4)</script>',
    `<iframe src="${elsewhere.url}/frame"></iframe><style>@import "${elsewhere.url}/style";</style>`,
    `![tracker](${elsewhere.url}/pixel?secret=1) ![inline](data:image/svg+xml,x) ![own](/healthz)`,
    '[one](javascript:alert(5)) [two](JaVa&#115;cript:alert(6)) [three](data:text/html,x) [four](#key=sw_other) [five][ref] <javascript:alert(7)>',
    '[ref]: vbscript:alert(8)',
    `[good](${elsewhere.url}/page) [mail](mailto:help@shop.example)`,
    `| ${tag} |\n| - |\n| \`${tag}\` |`,
  ].join('\n\n');

  const admin = await deployment.tenant();
  const tool = await deployment.startService(() => hostile);
  const script = ({ lastRole }) =>
    lastRole === 'tool' ? hostile : { text: hostile, calls: [{ name: 'look', input: { note: tag } }] };
  const tools = [{ type: 'http', name: 'look', method: 'POST', url: tool.url, approval: 'required' }];
  const { id } = await deployment.agent(admin, script, { name: tag, description: tag, tools });
  const chat = await admin.chat(id, { title: tag, user: tag });
  const run = await admin.say(chat, hostile);
  const file = await admin.post(`/v1/files?name=${encodeURIComponent(`${tag}.txt`)}`, `Note: ${tag}`);
  const page = await browser.open(admin, '/approvals');
  await expectText(page.getByRole('main'), 'onerror');
  await expectInert(page);

  await admin.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, { decision: 'approve' });
  await admin.reaches(run);
  await goTo(page, `/chats/${chat.id}`);
  const answer = conversation(page).locator('.markdown');
  await expectText(answer, `Inline ${tag} <a href="javascript:alert(2)" onclick="alert(3)">anchor</a> <b> &`);
  await expectText(answer, '<script>alert(4)</script>');
  expect(await answer.getByRole('link').allInnerTexts()).toEqual(['Image: tracker', 'good', 'mail']);
  expect(await answer.getByRole('link', { name: 'good' }).getAttribute('rel')).toBe('noopener noreferrer');
  await page.locator('summary', { hasText: 'look' }).click();
  await expectText(page.getByRole('group', { name: 'Steps' }), '<script>alert(4)</script>');
  await expectInert(page);

  await check(admin, id, { version: 1, replay: { last: 1 } });
  await until(async () => (await admin.get(`/v1/files/${file.id}`)).status === 'ready');
  const paths = [
    '/profiles',
    `/runs/${run.id}`,
    '/runs',
    '/chats',
    `/profiles/${id}/versions`,
    `/profiles/${id}/checks`,
    '/knowledge',
    `/knowledge/files/${file.id}`,
    '/knowledge/search?q=note',
  ];
  for (const path of paths) {
    await goTo(page, path);
    await expectText(page.getByRole('main'), 'onerror');
    await page.locator('.loading').first().waitFor({ state: 'detached' });
    await expectInert(page);
  }
  expect(elsewhere.requests).toEqual([]);
});

test("a message's image is shown only when its bytes came with it", async () => {
  const elsewhere = await deployment.startService(() => '');
  const admin = await deployment.tenant();
  const chat = await admin.chat((await deployment.agent(admin, [])).id);
  const content = [
    { type: 'image', url: `${elsewhere.url}/photo.png` },
    { type: 'image', mediaType: 'image/png', data: PIXEL },
  ];
  await admin.post(`/v1/chats/${chat.id}/messages`, { role: 'application', content });
  const page = await browser.open(admin, `/chats/${chat.id}`);
  await expectText(conversation(page).getByRole('link'), 'Image');
  expect(await conversation(page).locator('img').getAttribute('src')).toBe(`data:image/png;base64,${PIXEL}`);
  expect(elsewhere.requests).toEqual([]);
});

test('Markdown that is made to be slow or deep does not stall the page', async () => {
  const answers = [
    `${'>'.repeat(20_000)} quoted`,
    `${'*a '.repeat(15_000)}starred`,
    `${'[a]('.repeat(10_000)}linked`,
    `${'- '.repeat(5000)}listed`,
    `${'|a'.repeat(4000)}\n${'|-'.repeat(4000)}\n${'a\n'.repeat(4000)}tabled`,
  ];
  const admin = await deployment.tenant();
  const chat = await admin.chat(
    (
      await deployment.agent(
        admin,
        answers.map((answer) => ({ text: [answer] })),
      )
    ).id,
  );
  for (let turn = 0; turn < answers.length; turn++) await admin.say(chat, 'More.');
  const page = await browser.open(admin, `/chats/${chat.id}`);
  await expectText(conversation(page), 'tabled');
  expect(await conversation(page).locator('.markdown').allTextContents()).toEqual(answers);
  expect(await conversation(page).evaluate((element) => getComputedStyle(element).fontVariantLigatures)).toBe('none');
});
