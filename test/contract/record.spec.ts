import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { compareSettings } from '../../scripts/contract/compare/settings.js';
import { checkRecord } from '../../scripts/contract/record.js';

const folder = mkdtempSync(join(tmpdir(), 'stepwell-contract-'));
const FILES = ['a.json', 'b.json'];
const parts = (...contents) =>
  FILES.map((file, index) => ({ file, read: () => contents[index], compare: compareSettings }));
const check = (...contents) => checkRecord(folder, parts(...contents));
const update = (...contents) => checkRecord(folder, parts(...contents), async (json) => json);
const recorded = () => FILES.map((file) => readFileSync(join(folder, file), 'utf8'));

beforeEach(() => FILES.forEach((file) => writeFileSync(join(folder, file), '["PORT"]')));
afterAll(() => rmSync(folder, { recursive: true }));

it('fails on an addition until it is recorded', async () => {
  expect(await check(['PORT'], ['PORT'])).toMatchObject({ passed: true });
  const grown = [['PORT', 'HOST'], ['PORT']];
  expect(await check(...grown)).toEqual({
    passed: false,
    report: expect.stringMatching(/a\.json\.\n.*contract:update/),
  });
  expect(recorded()).toEqual(['["PORT"]', '["PORT"]']);
  expect(await update(...grown)).toMatchObject({ passed: true });
  expect(await check(...grown)).toMatchObject({ passed: true });
});

it.each([check, update])('fails on a break, and records nothing, not even an addition elsewhere (%#)', async (run) => {
  const report = expect.stringContaining('setting PORT: is no longer read');
  expect(await run(['PORT', 'HOST'], [])).toEqual({ passed: false, report });
  expect(recorded()).toEqual(['["PORT"]', '["PORT"]']);
});

it('fails when a file of the record is missing', async () => {
  rmSync(join(folder, 'b.json'));
  expect(await check(['PORT'], ['PORT'])).toEqual({ passed: false, report: expect.stringContaining('b.json') });
});
