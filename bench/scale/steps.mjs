import { addTenant, send } from '../support/stepwell.mjs';
import { chat, measureTurns, MODEL } from '../support/turns.mjs';

export const title = 'A million stored steps against none';
const STEPS = 1_000_000;

/** Copies one chat under new ids, which are as scattered as can be. */
async function multiply(db, chatId, copies) {
  await db.rows('set session_replication_role = replica');
  for (const table of ['chats', 'runs', 'messages', 'journal']) {
    const columns = await db.rows(`select attname as name, atttypid = 'uuid'::regtype as is_id from pg_attribute
      where attrelid = 'stepwell.${table}'::regclass and attnum > 0 and not attisdropped order by attnum`);
    const values = columns.map(({ name, is_id: isId }) =>
      isId ? `('00' || substr(md5(${name}::text || copy), 3))::uuid` : name,
    );
    await db.rows(`insert into stepwell.${table} select ${values.join()} from stepwell.${table}, generate_series(1, ${copies}) copy
      where ${table === 'chats' ? 'id' : 'chat_id'} = '${chatId}'`);
  }
  for (const statement of ['reset session_replication_role', 'vacuum analyze', 'checkpoint']) await db.rows(statement);
}

export async function run({ db, baseUrl, startServer, report }) {
  const server = await startServer();
  const key = await addTenant(server.url, baseUrl, [MODEL]);
  await chat(server.url, key);
  const [{ id }] = await db.rows('select id from stepwell.chats');
  const countSteps = async () =>
    (await db.rows(`select count(*)::int from stepwell.journal where kind = 'step'`))[0].count;
  const stepsInChat = await countSteps();
  const measure = async (label) => {
    const figures = await measureTurns(server.url, () => key, db, { server: [server] });
    const began = performance.now();
    for (const path of ['chats', 'runs', 'runs?status=waiting', `chats/${id}/messages`, 'usage'])
      await send(server.url, key, 'GET', `/v1/${path}`);
    report(label, {
      ...figures,
      'five lists, ms': performance.now() - began,
      steps: await countSteps(),
      'database MB': (await db.bytes()) / 1e6,
    });
  };
  await measure('empty at first');
  await multiply(db, id, STEPS / stepsInChat);
  await measure('full');
}
