import pg from 'pg';
import { useDeployment } from '../../test/support/deployment.js';
import { startUpload } from '../../test/support/knowledge.js';
import { setTimeout as sleep } from 'node:timers/promises';
import { proseWriter, report, summary, timed } from './support.js';

const BLOCKS = 100_000;
const FILES = Number(process.env.BENCH_FILES ?? 1000);
const QUESTIONS = 200;
const deployment = useDeployment({ user: 'owner' });

const SCANS = {
  'Scan that ranks, with ts_rank': `
    SELECT text FROM (SELECT text, to_tsvector('english', text) AS words FROM stepwell.blocks OFFSET 0) parsed,
      to_tsquery('english', array_to_string($1::text[], '|')) query
    WHERE words @@ query ORDER BY ts_rank(words, query) DESC LIMIT 10`,
  'Scan that only matches, with ILIKE': `
    SELECT text FROM stepwell.blocks WHERE text ILIKE ALL (SELECT '%' || unnest($1::text[]) || '%')`,
};

it('text search against a scan', async () => {
  const admin = await deployment.tenant();
  const prose = proseWriter(1);
  const blocks = Array.from({ length: BLOCKS }, () => prose.words(120));
  const seconds =
    (await timed(async () => {
      for (let file = 0; file < FILES; file++) {
        const text = blocks.slice((file * BLOCKS) / FILES, ((file + 1) * BLOCKS) / FILES).join('\n\n');
        await startUpload(admin, `${file}.txt`, text);
      }
      while ((await admin.get('/v1/collections/docs')).pendingFiles > 0) await sleep(500);
    })) / 1000;
  expect(await admin.get('/v1/collections/docs')).toMatchObject({ blocks: BLOCKS, failedFiles: 0 });
  report(`Ingestion of ${FILES} files`, { [`${BLOCKS} blocks`]: { seconds } });
  await deployment.database.asSuperuser('VACUUM ANALYZE');

  const questions = Array.from({ length: QUESTIONS }, () => {
    const block = prose.random.pick(blocks);
    return { block, words: block.split(' ').slice(0, 8) };
  });
  const times = [];
  let found = 0;
  for (const { block, words } of questions) {
    let hits;
    times.push(await timed(async () => (hits = await admin.post('/v1/search', { query: words.join(' ') }))));
    found += Number(hits.data.some(({ text }) => text === block));
  }
  const rows = { 'POST /v1/search': { ...summary(times), 'share found': found / QUESTIONS } };

  const client = new pg.Client(deployment.database.url);
  await client.connect();
  await client.query("SELECT set_config('stepwell.tenant', $1, false)", [admin.id]);
  for (const [name, scan] of Object.entries(SCANS)) {
    const scans = [];
    for (const { words } of questions.slice(0, 5))
      scans.push(await timed(async () => expect((await client.query(scan, [words])).rowCount).toBeGreaterThan(0)));
    rows[name] = { median: summary(scans).median, 'times slower': summary(scans).median / summary(times).median };
  }
  await client.end();
  report('Milliseconds for a question of 8 words', rows);
}, 1_800_000);
