import { useDeployment } from '../support/deployment.js';
import {
  button,
  expectAccessible,
  expectText,
  field,
  goTo,
  link,
  PHONE,
  submitDialog,
  useChromium,
} from './support/chromium.js';

const deployment = useDeployment();
const browser = useChromium(deployment);

const stored = (page) =>
  page.evaluate(() => JSON.stringify([Object.values(sessionStorage), Object.values(localStorage)]));

async function signIn(page, key) {
  await field(page, 'Key').fill(key);
  await page.keyboard.press('Enter');
}

test('the form says what is wrong with a key, keeps the address, and signing out forgets the key', async () => {
  const admin = await deployment.tenant();
  const page = await browser.visit('#/secrets');
  browser.allowFailedRequest(401);
  await signIn(page, 'sw_wrong');
  await expectText(page.getByRole('alert'), 'The server does not know that key.');
  await signIn(page, (await admin.post('/v1/keys', { role: 'app' })).apiKey);
  await expectText(page.getByRole('alert'), 'The console needs an admin key');
  await signIn(page, admin.key);
  await expectText(page.getByRole('main'), 'No secrets yet');
  expect(await page.evaluate(() => localStorage.length)).toBe(0);

  await button(page, 'Sign out').click();
  await expectText(page.getByRole('heading'), 'Sign in');
  expect(await stored(page)).not.toContain(admin.key);
});

test('a key and a theme that are kept on the device reach a new tab', async () => {
  const admin = await deployment.tenant();
  const page = await browser.visit('/');
  await field(page, 'Stay signed in on this device').check();
  await signIn(page, admin.key);
  await button(page, 'Dark theme').click();
  const tab = await page.context().newPage();
  await tab.goto(deployment.server.url);
  await expectText(tab.getByRole('banner'), admin.id);
  expect(await tab.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe('rgb(17, 19, 21)');
});

test("a link's key is in no request's address and no entry of the tab's history", async () => {
  const admin = await deployment.tenant();
  const page = await browser.open(admin, '/runs');
  await expectText(page.getByRole('main'), 'No runs yet');
  const addresses = await page.evaluate(() =>
    [
      ...window.navigation.entries().map(({ url }) => url),
      ...performance.getEntriesByType('resource').map(({ name }) => name),
    ].join(),
  );
  expect(addresses).toContain('/v1/me');
  expect(addresses).not.toContain(admin.key);
});

test('a link does not switch tenants unasked, and nothing of the first is shown to the second', async () => {
  const [first, second] = [await deployment.tenant(), await deployment.tenant()];
  await first.put('/v1/secrets/of-the-first', { value: 'x' });
  const page = await browser.open(first, '/secrets');
  await expectText(page.getByRole('table'), 'of-the-first');
  await page.goto(`${deployment.server.url}/#key=${second.key}`);
  await expectText(page.getByRole('dialog'), `You are signed in to the tenant ${first.id}`);
  expect(page.url()).not.toContain(second.key);
  await submitDialog(page, 'Switch');
  await expectText(page.getByRole('banner'), second.id);
  await goTo(page, '/secrets');
  expect(await page.getByRole('main').innerText()).not.toContain('of-the-first');
  expect(await stored(page)).not.toContain(first.key);
});

test('a revoked key ends its session', async () => {
  const admin = await deployment.tenant();
  const { id, apiKey } = await admin.post('/v1/keys', { role: 'admin' });
  const page = await browser.open(admin.as(apiKey));
  browser.allowFailedRequest(401);
  await admin.ok('DELETE', `/v1/keys/${id}`);
  await goTo(page, '/runs');
  await expectText(page.getByRole('alert'), 'It may have been revoked');
  expect(await stored(page)).not.toContain(apiKey);
});

test('the keyboard alone skips the navigation, fills a dialog, and gets its place back', async () => {
  const admin = await deployment.tenant();
  const page = await browser.open(admin, '/secrets');
  await page.reload();
  await expectText(page.getByRole('main'), 'No secrets yet');
  for (const key of ['Tab', 'Enter', 'Tab', 'Enter']) await page.keyboard.press(key);
  await page.getByRole('dialog').waitFor();
  await page.keyboard.type('shop');
  await page.keyboard.press('Tab');
  await page.keyboard.type('token\n');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  await expectText(page.getByRole('table'), 'shop');
  await expectText(page.locator(':focus'), /^Add secret$/);
});

test('on a phone, the navigation is behind a menu', async () => {
  const page = await browser.open(await deployment.tenant(), '/', { viewport: PHONE });
  expect(await link(page, 'Runs').isVisible()).toBe(false);
  await button(page, 'Menu').click();
  await expectAccessible(page);
  await link(page, 'Runs').click();
  await expectText(page.getByRole('main'), 'No runs yet');
  expect(await link(page, 'Runs').isVisible()).toBe(false);
});
