import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { until } from '../../support/waiting.js';

export const DESKTOP = { width: 1440, height: 900 };
export const PHONE = { width: 360, height: 740 };

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM_PATH ?? onPath.find((path) => existsSync(path));
  if (!found) throw new Error('These tests need Chromium: put it on the PATH, or name it in CHROMIUM_PATH.');
  return found;
}

/**
 * One browser for all the tests of a file. A test fails when one of its pages logs an error, throws, opens a native
 * dialog or asks another origin for anything.
 */
export function useChromium(deployment) {
  let browser;
  let troubles = [];
  let expected = [];

  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findChromium(), args: FLAGS });
  });
  afterAll(() => browser?.close());
  afterEach(async () => {
    const unexpected = troubles.filter((trouble) => !expected.some((pattern) => pattern.test(trouble)));
    await Promise.all(browser.contexts().map((context) => context.close()));
    [troubles, expected] = [[], []];
    if (unexpected.length > 0) throw new Error(`The page had trouble:\n${unexpected.join('\n')}`);
  });

  /** A page in a profile of its own, at an address such as `#/runs`. */
  async function visit(address, options = {}) {
    const { origin: ownOrigin, href } = new URL(address, deployment.server.url);
    const context = await browser.newContext({
      viewport: DESKTOP,
      reducedMotion: 'reduce',
      locale: 'en-US',
      timezoneId: 'UTC',
      ...options,
    });
    context.setDefaultTimeout(20_000);
    context.on('console', (message) => message.type() === 'error' && troubles.push(message.text()));
    context.on('weberror', (error) => troubles.push(error.error().stack));
    context.on('dialog', (dialog) => troubles.push(`a native dialog: ${dialog.message()}`) && dialog.dismiss());
    await context.route(
      ({ origin }) => origin !== ownOrigin,
      (route) => troubles.push(`a request to ${route.request().url()}`) && route.abort(),
    );
    const page = await context.newPage();
    await page.goto(href);
    return page;
  }

  return {
    visit,
    /** Signs in by a link, and goes to that path of the console. */
    async open({ url, key }, path = '/', options?) {
      const page = await visit(`${url}/#key=${key}`, options);
      await page.getByRole('heading', { level: 1 }).waitFor();
      await goTo(page, path);
      return page;
    },
    /** Chromium logs each refused or failed request as an error. A test that causes one says so, by its status or cause. */
    allowFailedRequest: (cause) => expected.push(new RegExp(`^Failed to load resource: .*${cause}`)),
  };
}

export function goTo(page, path) {
  return page.evaluate(
    (hash) =>
      location.hash === hash ||
      new Promise((resolve) => {
        addEventListener('hashchange', () => requestAnimationFrame(() => resolve(true)), { once: true });
        location.hash = hash;
      }),
    `#${path}`,
  );
}

export const button = (scope, name) => scope.getByRole('button', { name, exact: true });
export const link = (scope, name) => scope.getByRole('link', { name, exact: true });
export const field = (scope, name) => scope.getByLabel(name, { exact: true });
export const row = (scope, text) => scope.getByRole('row').filter({ hasText: text });

/** Fills the open dialog by the labels of its fields, submits it and waits until it has closed. */
export async function submitDialog(page, submit, values = {}) {
  const dialog = page.getByRole('dialog');
  for (const [label, value] of Object.entries(values)) await field(dialog, label).fill(value);
  await button(dialog, submit).click();
  await dialog.waitFor({ state: 'detached' });
}

/** Waits until some element that `locator` finds has that text. */
export async function expectText(locator, wanted) {
  let texts = [];
  const has = (text) => (typeof wanted === 'string' ? text.includes(wanted) : wanted.test(text));
  await until(
    async () => (texts = await locator.allInnerTexts()).some(has),
    () => `${wanted} in ${JSON.stringify(texts)}`,
    20_000,
  );
}

export async function expectAccessible(page) {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(AXE);
  const findings = await page.evaluate(async () => {
    const { violations } = await window.axe.run({ resultTypes: ['violations'], preload: false });
    return violations
      .filter(({ impact }) => impact === 'serious' || impact === 'critical')
      .flatMap(({ id, nodes }) =>
        nodes.map(({ html, failureSummary }) => `${location.hash} ${id}: ${html}\n${failureSummary}`),
      );
  });
  expect([...findings]).toEqual([]);
}
