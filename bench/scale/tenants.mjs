import { load, usage } from '../support/driver.mjs';
import { addTenant } from '../support/stepwell.mjs';
import { measureTurns, MODEL } from '../support/turns.mjs';

export const title = '10,000 tenants against 10';

export async function run({ db, baseUrl, startServer, report }) {
  const server = await startServer();
  const keys = [];
  const grow = (count) =>
    load({ concurrency: 10, max: count - keys.length, seconds: 3600 }, async () =>
      keys.push(await addTenant(server.url, baseUrl, [MODEL])),
    );
  const measure = async (label, active) => {
    let next = 0;
    await db.rows('analyze');
    const figures = await measureTurns(server.url, () => keys[next++ % active], db, { server: [server] });
    report(label, { ...figures, 'RSS MB': usage(server.pid).rssMB });
  };
  await grow(10);
  await measure('10 tenants', 10);
  await grow(10_000);
  await measure('10,000 tenants, 10 of them busy', 10);
  await measure('10,000 tenants, each chat of another', 10_000);
}
