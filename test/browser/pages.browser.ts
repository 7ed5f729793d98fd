// Every page in both themes and on a phone. With SCREENSHOTS=<folder>, it also saves a picture of each.
import { join } from 'node:path';
import { useDeployment } from '../support/deployment.js';
import { conversation, cursorAfter, say } from './support/chat.js';
import { button, DESKTOP, expectAccessible, expectText, goTo, PHONE, useChromium } from './support/chromium.js';
import { openShop } from './support/shop.js';

const deployment = useDeployment();
const browser = useChromium(deployment);
let shop;
beforeAll(async () => {
  shop = await openShop(deployment);
});

async function chatAboutAnOrder(page) {
  await say(page, 'Where is order 1042?');
  await expectText(conversation(page), /Potting soil[^]*tokens/);
  await say(page, 'One of the pots in 1042 came broken.');
  await expectText(conversation(page), /refund_order\s+Waiting[^]*needs approval/);
}

async function makeASlip(page) {
  await cursorAfter(page, 'approval: required');
  await page.keyboard.type('\ntimeout: 5\n');
  await expectText(page.getByRole('list', { name: 'Problems' }), 'timeout');
}

async function meetAnotherEdit(page) {
  const { source } = await shop.admin.get('/v1/profiles/order-support/versions/2');
  await shop.admin.put('/v1/profiles/order-support?publish=false', source.replace('garden shop', 'plant nursery'), {
    'content-type': 'application/yaml',
  });
  await button(page, 'Review the changes').click();
}

const opening = (name) => (page) => button(page, name).click();

/** Each is a name, a path, a text that shows that it has loaded, and what to do there. */
function adminPages() {
  return [
    ['profiles', '/profiles', 'Stock checker'],
    ['versions', '/profiles/order-support/versions', 'delivery day'],
    ['checks', '/profiles/order-support/checks', 'Thursday'],
    ['rollout', '/profiles/order-support/rollout', '95th percentile'],
    ['publish', '/profiles/order-support/rollout', 'Version 2 has', opening('Publish')],
    ['files', '/knowledge', 'returns.md'],
    ['upload', '/knowledge', 'returns.md', opening('Upload')],
    ['file', `/knowledge/files/${shop.file.id}`, 'Living plants'],
    ['search', '/knowledge/search?q=damaged+goods+returned', 'Score'],
    ['collections', '/knowledge/collections', 'search by words'],
    ['skills', '/skills', 'refund-policy'],
    ['approvals', '/approvals', 'needs approval'],
    ['chats', '/chats', 'customer-318'],
    ['chat', `/chats/${shop.chat.id}`, 'search_knowledge'],
    ['runs', '/runs', 'sub-agent'],
    ['run', `/runs/${shop.delegated.id}`, 'calculator'],
    ['failed-run', `/runs/${shop.failed.id}`, 'Hello?'],
    ['usage', '/usage', 'Budget $150.00'],
    ['providers', '/providers', 'From the operator'],
    ['provider', '/providers', 'From the operator', opening('Edit openai')],
    ['secrets', '/secrets', 'secrets.shop'],
    ['keys', '/keys', 'Storefront'],
    ['audit', '/audit', 'profile.saved'],
    ['not-found', '/nowhere', 'Nothing is at this address'],
    ['editor', '/profiles/order-support', 'No problems', chatAboutAnOrder],
    ['playground', '/playground', 'Try it out', chatAboutAnOrder],
    ['problem', '/profiles/order-support', 'No problems', makeASlip],
    ['conflict', '/profiles/order-support', 'Unsaved', meetAnotherEdit],
  ];
}

const OPERATOR_PAGES = [
  ['tenants', '/tenants', 'Garden shop'],
  ['tenant', '/tenants/garden-shop', 'Models of house'],
  ['tenant-usage', '/tenants/garden-shop/usage', 'Budget $150.00'],
  ['tenant-audit', '/tenants/garden-shop/audit', 'limits.changed'],
  ['shared-providers', '/providers', 'house'],
  ['operator-audit', '/audit', 'provider.saved'],
];

const EMPTY_PAGES = [
  ['empty-profiles', '/profiles', 'No profiles yet'],
  ['empty-playground', '/playground', 'No agent to chat with yet'],
  ['empty-files', '/knowledge', 'No documents yet'],
  ['empty-skills', '/skills', 'No skills yet'],
  ['empty-approvals', '/approvals', 'Nothing is waiting'],
  ['empty-chats', '/chats', 'No chats yet'],
  ['empty-runs', '/runs', 'No runs yet'],
  ['empty-usage', '/usage', 'No usage in this month'],
  ['empty-providers', '/providers', 'No providers yet'],
  ['empty-secrets', '/secrets', 'No secrets yet'],
];

const LOOKS = [
  { look: 'light', colorScheme: 'light', viewport: DESKTOP },
  { look: 'dark', colorScheme: 'dark', viewport: DESKTOP },
  { look: 'phone', colorScheme: 'light', viewport: PHONE },
];

async function expectSoundInEveryLook(page, name) {
  for (const { look, colorScheme, viewport } of LOOKS) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(viewport);
    await page.waitForFunction(
      () => !document.querySelector('.loading, .spinner') && document.fonts.status === 'loaded',
    );
    if (process.env.SCREENSHOTS)
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${look}.png`), fullPage: true });
    await expectAccessible(page);
    const overflowing = await page.evaluate(() =>
      [document.documentElement, ...document.querySelectorAll('.card, .dialog-body, .following-scroll')]
        .filter(({ scrollWidth, clientWidth }) => scrollWidth > clientWidth + 1)
        .map(({ tagName, className }) => `${tagName} ${className}`)
        .join(),
    );
    expect({ name, look, overflowing }).toEqual({ name, look, overflowing: '' });
  }
  await page.setViewportSize(DESKTOP);
}

async function expectSoundPages(client, pages) {
  const page = await browser.open(client);
  for (const [name, path, text, act] of pages) {
    await goTo(page, path);
    await expectText(page.getByRole('main'), text);
    await act?.(page);
    await expectSoundInEveryLook(page, name);
    await page.keyboard.press('Escape');
  }
}

describe('in both themes and on a phone, nothing scrolls sideways and axe finds nothing serious', () => {
  test("on an admin's pages", () => expectSoundPages(shop.admin, adminPages()), 400_000);

  test("on the operator's pages", () => expectSoundPages(deployment.operator, OPERATOR_PAGES), 200_000);

  test("on a new tenant's empty pages", async () => {
    await expectSoundPages(await deployment.tenant({}, []), EMPTY_PAGES);
  }, 200_000);

  test('on the sign-in page', async () => {
    const page = await browser.visit('/');
    await expectText(page.getByRole('heading'), 'Sign in');
    await expectSoundInEveryLook(page, 'sign-in');
  });
});
