import { useDeployment } from '../support/deployment.js';
import { never } from '../support/waiting.js';
import { cursorAfter, editor } from './support/chat.js';
import {
  button,
  expectAccessible,
  expectText,
  field,
  goTo,
  link,
  row,
  submitDialog,
  useChromium,
} from './support/chromium.js';

const deployment = useDeployment();
const browser = useChromium(deployment);

/** A tenant whose live profile is `support`. `save` stores a version of it with these lines after its model. */
async function withProfile(lines, script = () => 'Hello.') {
  const admin = await deployment.tenant();
  const head = `model: openai-chat/${deployment.provider.model(script).name}\n`;
  const save = (text, query = '') =>
    admin.put(`/v1/profiles/support${query}`, head + text, { 'content-type': 'application/yaml' });
  await save(lines);
  const latest = async () => {
    const { version } = (await admin.list('/v1/profiles/support/versions')).at(-1);
    return [version, (await admin.get(`/v1/profiles/support/versions/${version}`)).source.replace(head, '')];
  };
  return { admin, save, latest, state: () => admin.get('/v1/profiles/support') };
}

async function saveDraft(page, version) {
  await button(page, 'Save draft').click();
  await expectText(page.getByRole('status'), `Saved as draft version ${version}.`);
}

describe('an edit that meets another', () => {
  async function conflicting(theirs) {
    const profile = await withProfile('name: Support\nsystemPrompt: Be brief.\n');
    const page = await browser.open(profile.admin, '/profiles/support');
    await cursorAfter(page, 'systemPrompt');
    await page.keyboard.type(' Mine.');
    await profile.save(theirs, '?publish=false');
    browser.allowFailedRequest(412);
    await button(page, 'Save draft').click();
    await expectText(page.getByRole('status'), 'Someone else has changed this profile.');
    await expectText(page.getByRole('status'), 'Someone saved version 2 while you were editing.');
    expect(await profile.latest()).toEqual([2, theirs]);
    return { ...profile, page };
  }

  test('is refused, survives a reload, and can be combined with it', async () => {
    const { page, latest } = await conflicting('name: Theirs\nsystemPrompt: Be brief.\n');
    await page.reload();
    await button(page, 'Review the changes').click();
    await expectText(page.getByRole('group', { name: 'Their change' }).getByRole('insertion'), 'name: Theirs');
    await expectText(page.getByRole('group', { name: 'Your change' }).getByRole('insertion'), 'Mine.');
    await expectAccessible(page);
    await submitDialog(page, 'Combine both');
    await saveDraft(page, 3);
    expect(await latest()).toEqual([3, 'name: Theirs\nsystemPrompt: Be brief. Mine.\n']);
  });

  test('on the same line takes a choice, and their version stays', async () => {
    const { page, admin, latest } = await conflicting('name: Support\nsystemPrompt: Theirs.\n');
    await button(page, 'Review the changes').click();
    await expectText(page.getByRole('dialog'), 'They change the same lines.');
    expect(await button(page, 'Combine both').count()).toBe(0);
    await submitDialog(page, 'Keep only mine');
    await saveDraft(page, 3);
    expect(await latest()).toEqual([3, 'name: Support\nsystemPrompt: Be brief. Mine.\n']);
    expect((await admin.get('/v1/profiles/support/versions/2')).source).toContain('Theirs.');
  });
});

test('a new profile begins as a draft, and takes no id that is in use', async () => {
  const { admin, latest } = await withProfile('name: Support\n');
  const page = await browser.open(admin, '/profiles');
  await button(page, 'New profile').click();
  await field(page, 'Id').fill('support');
  await field(page, 'Model').fill('small');
  browser.allowFailedRequest(412);
  await button(page, 'Create draft').click();
  await expectText(page.getByRole('alert'), 'There is already a profile support.');
  expect(await latest()).toEqual([1, 'name: Support\n']);

  await submitDialog(page, 'Create draft', { Id: 'returns' });
  await expectText(editor(page), 'model: anthropic/small');
  expect(await admin.get('/v1/profiles/returns')).toMatchObject({ liveVersion: null });
});

test('the editor completes, saves and is left by keyboard', async () => {
  const { admin, latest } = await withProfile('name: Support\n');
  const page = await browser.open(admin, '/profiles/support');
  await expectText(page.getByRole('status'), 'No problems');
  await cursorAfter(page, 'name');
  await page.keyboard.type('\ntoolExecution: ');
  await page.getByRole('option', { name: 'sequential' }).waitFor();
  await page.keyboard.type('seq');
  await page.getByRole('option', { name: 'sequential', selected: true }).waitFor();

  await page.keyboard.press('Enter');
  await page.keyboard.press('ControlOrMeta+s');
  await expectText(page.getByRole('status'), 'Saved as draft version 2.');
  expect(await latest()).toEqual([2, 'name: Support\ntoolExecution: sequential\n']);
  await page.keyboard.press('Escape');
  await page.keyboard.press('Tab');
  await expectText(page.locator(':focus'), 'Variables');
});

test('versions are compared and rolled back', async () => {
  const { admin, save, state } = await withProfile('systemPrompt: First.\n');
  await save('systemPrompt: Second.\n');
  await save('systemPrompt: Third.\n');
  const page = await browser.open(admin, '/profiles/support/versions');
  await expectText(page.getByRole('deletion'), 'Second.');
  await field(page, 'Compare with').selectOption('1');
  await expectText(page.getByRole('deletion'), 'First.');
  await page.getByRole('link', { name: /^Version 2/ }).click();
  await button(page, 'Roll back to this').click();
  await submitDialog(page, 'Roll back');
  expect(await state()).toMatchObject({ liveVersion: 2 });
});

test('a canary is started, compared, rolled back and promoted', async () => {
  const { admin, save, state } = await withProfile('systemPrompt: First.\n');
  await save('systemPrompt: Second.\n', '?publish=false');
  const page = await browser.open(admin, '/profiles/support/rollout');
  await button(page, 'Start a canary').click();
  await submitDialog(page, 'Start', { 'Percent of chats': '100' });
  const run = await admin.run('support');
  await admin.put(`/v1/runs/${run.id}/feedback`, { rating: 'down' });
  await page.reload();
  await expectText(row(page, 'Version 2'), /Canary\s+1\s+0%.*\s0\s+1$/s);

  await button(page, 'Roll back').click();
  await button(page, 'Start a canary').click();
  expect(await state()).toMatchObject({ liveVersion: 1, canary: null });
  await submitDialog(page, 'Start');
  await button(page, 'Promote').click();
  await submitDialog(page, 'Promote');
  expect(await state()).toMatchObject({ liveVersion: 2, canary: null });
});

test('a failed, model-judged case says why, and keeps its version from being published', async () => {
  const cases =
    'publishRequiresTests: true\ntests: [{ name: Apologises, input: Hi, expect: { rubric: Says sorry. } }]\n';
  const script = ({ system }) =>
    system.includes('You grade') ? '{"passed": false, "reason": "It has no apology."}' : 'No.';
  const { admin, save, state } = await withProfile(cases, script);
  await save(`name: Draft\n${cases}`, '?publish=false');
  const page = await browser.open(admin, '/profiles/support/checks');
  await button(page, 'Run check').click();
  await submitDialog(page, 'Start the check');
  await expectText(page.getByRole('article', { name: 'Apologises' }), /model-judged\s+Failed[^]*It has no apology\./);
  await expectAccessible(page);

  browser.allowFailedRequest(409);
  await button(page, 'Publish').click();
  await button(page.getByRole('dialog'), 'Publish').click();
  await expectText(page.getByRole('alert'), 'stays a draft until its cases have passed a check');
  expect(await state()).toMatchObject({ liveVersion: 1 });
});

test('a running check is cancelled', async () => {
  const { admin } = await withProfile('tests: [{ input: Hi }]\n', never);
  const page = await browser.open(admin, '/profiles/support');
  await button(page, 'Run check').click();
  await submitDialog(page, 'Start the check');
  await button(page, 'Cancel the check').click();
  await expectText(page.getByRole('status'), /Check of version 1\s+Cancelled/);
});

test('a run becomes a case', async () => {
  const { admin, latest } = await withProfile('name: Support\n');
  await admin.run('support', 'Do you sell pots?');
  const page = await browser.open(admin, '/runs');
  await link(page, 'support v1').click();
  await button(page, 'Add as a case').click();
  await submitDialog(page, 'Add case', { Name: 'Knows the range' });
  await goTo(page, '/profiles/support');
  await expectText(editor(page), /Knows the range[^]*Do you sell pots\?/);
  expect((await latest())[0]).toBe(2);
});
