import { setTimeout as sleep } from 'node:timers/promises';
import { useDeployment } from '../../test/support/deployment.js';
import { gate, until } from '../../test/support/waiting.js';
import { report, summary } from './support.js';

const BACKLOG = 5000;
const SAMPLES = 200;
const REPLY_MS = Number(process.env.BENCH_REPLY_MS ?? 0);
const deployment = useDeployment({ env: { STEPWELL_POOL_SIZE: '10' } });

it("a tenant's first token beside another's backlog", async () => {
  const [calm, busy] = [await deployment.tenant(), await deployment.tenant()];
  const agent = await deployment.agent(calm, () => 'Hello.');
  const firstToken = async () => {
    const start = performance.now();
    const response = await calm.fetch(
      'POST',
      '/v1/runs',
      { profile: agent.id, content: 'Hi.' },
      { accept: 'text/event-stream' },
    );
    let time;
    for await (const chunk of response.body)
      if (Buffer.from(chunk).includes('"text.')) time ??= performance.now() - start;
    return time;
  };
  const sample = async (count) => {
    const times = [];
    while (times.length < count) times.push(await sleep(30).then(firstToken));
    return summary(times);
  };

  const filled = gate();
  const slow = await deployment.agent(busy, () => filled.pass().then(() => sleep(REPLY_MS, 'Done.')));
  const queued = async () =>
    (await deployment.database.asSuperuser('SELECT count(*)::int FROM stepwell.run_line'))[0].count;
  let posted = 0;
  const post = async () => {
    while (posted++ < BACKLOG + 2500) await busy.run(slow.id, 'Work.', { wait: false });
  };
  await Promise.all(Array.from({ length: 8 }, post));
  await until(async () => (await queued()) >= BACKLOG + 2000);
  await sample(50);
  const stalled = await sample(SAMPLES);

  filled.open();
  await sample(50);
  const [before, start] = [await queued(), performance.now()];
  const working = await sample(SAMPLES);
  const after = await queued();
  expect(after).toBeGreaterThan(BACKLOG);
  const runsPerSecond = ((before - after) * 1000) / (performance.now() - start);

  // Last, when the process is at its warmest.
  await deployment.operator.ok('DELETE', `/v1/tenants/${busy.id}`);
  await sample(50);
  const quiet = await sample(SAMPLES);
  const beside = (times) => ({ ...times, 'median ratio': times.median / quiet.median });
  report('Milliseconds from the POST to the first token', {
    Quiet: quiet,
    'Backlog whose model has stalled': beside(stalled),
    'Backlog that is being worked off': {
      ...beside(working),
      'its runs/s': runsPerSecond,
    },
  });
}, 900_000);
