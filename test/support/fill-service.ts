import { until } from './waiting.js';

/** Gives a tenant limits, a deleted user, and a webhook with a delivery of a run of that profile. */
export async function fillService(deployment, admin, profile) {
  const { url: receiver } = await deployment.startService(() => 'ok');
  await admin.put('/v1/users/limited/limits', { tokensPerMonth: 5 });
  await admin.ok('DELETE', '/v1/users/gone');
  const { id: webhookId } = await admin.post('/v1/webhooks', { url: receiver });
  await admin.run(profile);
  const deliveries = `/v1/webhooks/${webhookId}/deliveries`;
  const delivery = await until(async () => (await admin.list(`${deliveries}?status=delivered`))[0]);
  return { webhookId, deliveryId: delivery.id, receiver };
}

/** Puts a row into each table that has one only for moments, or only after a while. */
export async function fillTransients({ database }, admin, chat) {
  await until(
    async () => (await database.asSuperuser(`SELECT FROM stepwell.deliveries WHERE status = 'pending'`)).length === 0,
  );
  await database.asSuperuser(
    `WITH line AS (INSERT INTO stepwell.run_line VALUES ($2, $1, $2, true)),
       charge AS (INSERT INTO stepwell.charges VALUES ($1, $2, '2020-01-01', '', 'm', '', 1, 1, 0, 0, NULL, now() + interval '1 day')),
       day AS (INSERT INTO stepwell.usage_days VALUES ($1, '2020-01-01', '', 'm', '', 1, 1, 0, 0, 1, 0))
     INSERT INTO stepwell.usage_months VALUES ($1, '', '2020-01-01', 2, 0)`,
    [admin.id, chat.id],
  );
}

/** The tables, of any schema, that have this text in a row. */
export async function tablesHolding({ asSuperuser }, text) {
  const tables = await asSuperuser(
    `SELECT schemaname || '.' || tablename AS name FROM pg_tables WHERE schemaname LIKE 'stepwell%' ORDER BY 1`,
  );
  const rows = await asSuperuser(
    tables
      .map(
        ({ name }) =>
          `(SELECT '${name}' AS name FROM ${name} t WHERE strpos(t::text, $1) > 0 OR strpos(t::text, $2) > 0 LIMIT 1)`,
      )
      .join(' UNION ALL '),
    [text, Buffer.from(text).toString('hex')],
  );
  return rows.map(({ name }) => name);
}
