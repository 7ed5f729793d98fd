import { callsThenEchoes, useDeployment } from './support/deployment.js';
import { until } from './support/waiting.js';

const TURN_TABLES = ['runs', 'messages', 'journal'];
const CHATS = 100;

async function waitAndRead(admin, chat) {
  const run = await admin.say(chat, 'When?');
  await Promise.all([admin.steps(run), admin.replay(run)]);
}

const stream = async (admin, { id }) =>
  (await admin.stream('POST', `/v1/chats/${id}/messages`, { content: 'When?' })).done;

describe.each([
  ['never analysed', false, waitAndRead, ['chats', ...TURN_TABLES]],
  ['known to be empty', true, stream, TURN_TABLES],
])('with plans made on tables that were %s', (_, isAnalysed, converse, tables) => {
  const deployment = useDeployment();

  it("reads no more rows for a turn as its tenant's other chats grow", async () => {
    const { asSuperuser, name } = deployment.database;
    for (const table of tables) await asSuperuser(`ALTER TABLE stepwell.${table} SET (autovacuum_enabled = false)`);
    const admin = await deployment.tenant();
    const agent = await deployment.agent(admin, callsThenEchoes({ name: 'current_time' }), { tools: ['current_time'] });
    if (isAnalysed) await asSuperuser('ANALYZE');
    for (let started = 0; started < CHATS; started += 5)
      await Promise.all(Array.from({ length: 5 }, async () => converse(admin, await admin.chat(agent.id))));

    // A connection reports its counts when it closes.
    await deployment.server.stop();
    await until(
      async () => (await asSuperuser('SELECT 1 FROM pg_stat_activity WHERE datname = $1', [name])).length === 1,
    );
    const counts = await asSuperuser(
      'SELECT relname, (seq_tup_read + idx_tup_fetch)::int AS rows FROM pg_stat_user_tables WHERE relname = ANY ($1)',
      [tables],
    );
    expect(counts.find(({ relname }) => relname === 'runs').rows).toBeGreaterThan(CHATS);
    // A single statement that scanned the tenant's rows would read half of CHATS on average, on top of the 20 or so needed.
    expect(counts.filter(({ rows }) => rows / CHATS > 45)).toEqual([]);
  });
});
