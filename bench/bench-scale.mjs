// How Stepwell's cost grows: npm run scale -- [name ...]. Each scenario gets a fresh cluster.
import { listen, modulesIn, node } from './support/driver.mjs';
import { startPostgres } from './support/postgres.mjs';
import { QUIET, serve, SETTINGS } from './support/stepwell.mjs';

const mock = await listen(node('mock-llm.mjs'));
const asked = process.argv.slice(2);

for (const name of asked.length > 0 ? asked : modulesIn('scale')) {
  const { title, run } = await import(`./scale/${name}.mjs`);
  const db = await startPostgres();
  const servers = [];
  const startServer = async (role, env) => {
    servers.push(await listen(serve(role), { ...SETTINGS, DATABASE_URL: db.url, ...env }, QUIET));
    return servers.at(-1);
  };
  const report = (label, figures) =>
    console.log(
      `  ${label}: ${Object.entries(figures)
        .map(([key, value]) => `${key} ${Number(value.toPrecision(3))}`)
        .join(', ')}`,
    );
  console.log(title);
  try {
    await run({ db, baseUrl: `${mock.url}/v1`, startServer, report });
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
    await db.stop();
  }
}
await mock.stop();
