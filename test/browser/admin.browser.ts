import { readFile } from 'node:fs/promises';
import { strToU8, zipSync } from 'fflate';
import { useDeployment } from '../support/deployment.js';
import { gate } from '../support/waiting.js';
import { button, expectText, field, goTo, link, row, submitDialog, useChromium } from './support/chromium.js';

const deployment = useDeployment();
const browser = useChromium(deployment);

const fileOf = (name, content) => ({ name, mimeType: 'application/octet-stream', buffer: Buffer.from(content) });

async function downloadedBy(page, name) {
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, name).click()]);
  return readFile(await download.path(), 'utf8');
}

test('a provider is added and tested, and an edit keeps its key and its other settings', async () => {
  const admin = await deployment.tenant({}, []);
  const model = deployment.provider.model(() => 'OK');
  const page = await browser.open(admin, '/providers');
  await button(page, 'Add provider').click();
  await field(page, 'Protocol').selectOption('openai-chat');
  await page.getByText('More settings').click();
  await submitDialog(page, 'Save', {
    Name: 'local',
    'Base URL': deployment.provider.baseUrl(),
    'API key': 'key-1',
    'Settings as JSON': '{ "maxRetries": 1 }',
  });
  await button(page, 'Edit local').click();
  await submitDialog(page, 'Save');
  expect(await admin.get('/v1/providers/local')).toMatchObject({ maxRetries: 1, hasCredentials: true });

  await button(page, 'Test local').click();
  await field(page, 'Model').fill('no-such-model');
  await button(page, 'Run the test').click();
  await expectText(page.getByRole('alert'), 'It failed');
  await field(page, 'Model').fill(model.name);
  await button(page, 'Run the test').click();
  await expectText(page.getByRole('dialog'), 'It works');
  expect(model.requests[0].headers.authorization).toBe('Bearer key-1');
});

test('a secret is never replaced by adding one, and the audit log names who deleted it', async () => {
  const admin = await deployment.tenant();
  await admin.put('/v1/secrets/shop', { value: 'first' });
  const page = await browser.open(admin, '/secrets');
  await expectText(page.getByRole('table'), '{{ secrets.shop }}');
  await button(page, 'Add secret').click();
  await field(page, 'Name').fill('shop');
  await field(page, 'Value').fill('second');
  await button(page, 'Save').click();
  await expectText(page.getByRole('alert'), 'There is already a secret shop.');
  await submitDialog(page, 'Cancel');
  await button(page, 'Delete the secret shop').click();
  await submitDialog(page, 'Delete');
  expect(await admin.list('/v1/secrets')).toEqual([]);

  await goTo(page, '/audit?action=secret.deleted');
  await expectText(page.locator('tbody'), /^secret\.deleted shop\s+Admin · first admin key[^\n]*$/);
});

test('a key is shown once, works, and is revoked', async () => {
  const admin = await deployment.tenant();
  const page = await browser.open(admin, '/keys');
  await button(page, 'Create key').click();
  await field(page, 'Name').fill('Storefront');
  await button(page, 'Create').click();
  const app = admin.as(await page.getByRole('dialog', { name: 'Your new key' }).locator('code').innerText());
  expect(await app.get('/v1/me')).toMatchObject({ role: 'app' });
  await submitDialog(page, 'Done');
  expect(await page.content()).not.toContain(app.key);

  await button(page, 'Revoke the key Storefront').click();
  await submitDialog(page, 'Revoke');
  expect((await app.send('GET', '/v1/me')).status).toBe(401);
});

test('a skill is uploaded as a folder, and its text edited', async () => {
  const admin = await deployment.tenant();
  const page = await browser.open(admin, '/skills');
  const folder = {
    'SKILL.md': strToU8('---\ndescription: Refunds in €.\n---\nBe fair.'),
    'rates.md': strToU8('None.'),
  };
  await button(page, 'Add skill').click();
  await field(page, 'Or upload it').setInputFiles(fileOf('refunds.zip', zipSync(folder)));
  await submitDialog(page, 'Save', { Name: 'refunds' });
  await button(page, 'Edit refunds').click();
  const text = await field(page, 'SKILL.md').inputValue();
  await submitDialog(page, 'Save', { 'SKILL.md': text.replace('Refunds', 'Returns') });
  await expectText(row(page, 'refunds'), 'Returns in €.');
  expect((await admin.get('/v1/skills/refunds')).files).toHaveLength(2);
});

test('documents are uploaded with their progress shown, tagged, searched and downloaded', async () => {
  const admin = await deployment.tenant();
  const page = await browser.open(admin, '/knowledge');
  const fetching = gate();
  const site = await deployment.startService(() => fetching.pass().then(() => 'Pots are shipped on Mondays.'));
  await button(page, 'Upload').click();
  await field(page.getByRole('dialog'), 'Files').setInputFiles([
    fileOf('returns.md', 'Broken pots are refunded.'),
    fileOf('range.json', '[{ "name": "Clay pots" }]'),
  ]);
  await submitDialog(page, 'Upload', { Collection: 'policies', 'Or fetch an address': `${site.url}/shipping.txt` });
  await expectText(row(page, 'shipping.txt'), 'Fetching');
  await row(page, 'shipping.txt').getByRole('progressbar').waitFor();
  fetching.open();
  for (const name of ['shipping.txt', 'returns.md', 'range.json']) await expectText(row(page, name), 'Ready');

  await link(page, 'returns.md').click();
  await button(page, 'Tag this file').click();
  await submitDialog(page, 'Add tag', { Kind: 'audience', Name: 'public' });
  await expectText(page.getByRole('list', { name: 'Tags' }), 'audience:public');
  expect(await downloadedBy(page, 'Download')).toBe('Broken pots are refunded.');

  await goTo(page, '/knowledge/search');
  const results = page.getByRole('list', { name: 'Results' });
  await field(page, 'Question').fill('pots');
  await button(page, 'Search').click();
  await expectText(results, 'Clay pots');
  await field(page, 'Tag, as kind or kind:name').fill('audience:public');
  await page.keyboard.press('Enter');
  await expectText(results, /^returns\.md\s+Score \S+\s+Broken pots are refunded\.$/);

  await link(page, 'Collections').click();
  await button(page, 'Edit policies').click();
  await submitDialog(page, 'Save', { Language: 'simple' });
  expect(await admin.get('/v1/collections/policies')).toMatchObject({ language: 'simple' });
});

test('usage stands against the budget, by any group, and as CSV', async () => {
  const admin = await deployment.tenant();
  const { id } = await deployment.agent(admin, ['Hello.']);
  await admin.say(await admin.chat(id, { user: 'customer-1' }), 'Hi.');
  await deployment.operator.put(`/v1/tenants/${admin.id}/limits`, { tokensPerMonth: 480 });
  const page = await browser.open(admin, '/usage');
  expect(await page.getByRole('meter', { name: 'Tokens against the limit' }).getAttribute('aria-valuenow')).toBe('25');
  await page.getByRole('img', { name: 'Running total: 120 of a budget of 480.' }).waitFor();
  await button(page, 'User').click();
  await expectText(row(page, 'customer-1'), /1\s+100\s+20/);
  expect(await downloadedBy(page, 'CSV')).toContain('customer-1');
});

test('the operator creates, limits, lends to, suspends and deletes a tenant', async () => {
  const { operator } = deployment;
  const page = await browser.open(operator, '/providers');
  expect(await page.getByRole('navigation', { name: 'Main' }).getByRole('link').allInnerTexts()).toEqual([
    'Tenants',
    'Shared providers',
    'Audit log',
  ]);
  await button(page, 'Add provider').click();
  await submitDialog(page, 'Save', { Name: 'house', 'Base URL': deployment.provider.baseUrl(), 'API key': 'key-1' });

  await link(page, 'Tenants').click();
  await button(page, 'New tenant').click();
  await field(page, 'Id').fill('tool-shed');
  await button(page, 'Create').click();
  const admin = operator.as(
    await page.getByRole('dialog', { name: 'The admin key of tool-shed' }).locator('code').innerText(),
  );
  await submitDialog(page, 'Done');

  await link(page, 'tool-shed').click();
  await field(page, 'US dollars a month').fill('12.5');
  await field(page, 'Storage in GiB').fill('0.5');
  await field(page, 'Sockets').fill('');
  await button(page, 'Save the limits').click();
  await expectText(page.getByRole('status'), 'Saved the limits.');
  expect(await admin.get('/v1/limits')).toMatchObject({
    usdPerMonth: 12.5,
    storageBytes: 2 ** 29,
    sockets: null,
    queuedRuns: 10_000,
  });
  await field(page, 'Models of house').fill('small, large');
  await button(page, 'Save the grants').click();
  await expectText(page.getByRole('status'), 'Saved the grants.');
  expect((await operator.get('/v1/tenants/tool-shed')).grants.providers).toEqual({ house: ['small', 'large'] });

  await button(page, 'Suspend').click();
  await submitDialog(page, 'Suspend');
  expect((await admin.send('GET', '/v1/profiles')).body.code).toBe('tenant_suspended');
  await button(page, 'Resume').click();
  await expectText(page.getByRole('status'), 'Resumed tool-shed.');

  await button(page, 'Delete').click();
  await submitDialog(page, 'Delete for good', { 'Type tool-shed to confirm': 'tool-shed' });
  await expectText(page.getByRole('status'), 'Deleted tool-shed.');
  expect((await operator.send('GET', '/v1/tenants/tool-shed')).status).toBe(404);
});
