import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { compareSettings } from '../../scripts/contract/compare/settings.js';
import { checkRecord } from '../../scripts/contract/record.js';
import { filesAt } from '../../scripts/contract/released.js';

const folder = mkdtempSync(join(tmpdir(), 'stepwell-contract-'));
const FILES = ['a.json', 'b.json'];
const parts = (...contents) =>
  FILES.map((file, index) => ({ file, read: () => contents[index], compare: compareSettings }));
const check = (...contents) => checkRecord(folder, parts(...contents));
const update = (...contents) => checkRecord(folder, parts(...contents), { format: async (json) => json });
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

it.each([check, update])('fails when a file of the record is missing (%#)', async (run) => {
  rmSync(join(folder, 'b.json'));
  expect(await run(['PORT'], [])).toEqual({ passed: false, report: expect.stringContaining('b.json is missing') });
});

it("holds the code to a release's record, however the files have been edited since", async () => {
  const git = (...args) => execFileSync('git', args, { cwd: folder, stdio: 'pipe', encoding: 'utf8' }).trim();
  git('init');
  git('add', 'a.json');
  const tree = git('write-tree');
  for (const file of FILES) writeFileSync(join(folder, file), '[]');
  const since = (ref) =>
    checkRecord(folder, parts([], []), { released: (path) => filesAt(ref, folder)(basename(path)) });
  expect(await check([], [])).toMatchObject({ passed: true });
  expect(await since(tree)).toEqual({ passed: false, report: expect.stringContaining('PORT: is no longer read') });
  await expect(since('v9')).rejects.toThrow('v9');
});
