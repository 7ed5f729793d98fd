import { FairPool } from './fair-pool.js';
import { isUnavailable } from './unavailable.js';

const runner = { connect: async () => ({}), release: async () => undefined };

it('keeps a connection for a tenant who has none, and serves those who wait in turn', async () => {
  const pool = new FairPool({ createQueryRunner: () => runner }, 3);
  const started = [];
  const ends = [];
  const use = (tenant) =>
    pool.use(tenant, () => {
      started.push(tenant);
      return new Promise((resolve) => ends.push(resolve));
    });
  const all = Promise.all('aaaaabbcc'.split('').map(use));
  await new Promise(setImmediate);
  expect(started.join('')).toBe('aab');
  while (ends.length > 0) await new Promise((resolve) => setImmediate(resolve, ends.shift()()));
  await all;
  expect(started.join('')).toBe('aababcaca');
});

it('gives up as in an outage when no connection comes free, and loses none by that', async () => {
  const pool = new FairPool({ createQueryRunner: () => runner }, 1, 5);
  const stuck = Promise.withResolvers();
  const first = pool.use('a', () => stuck.promise);
  expect(await pool.use('a', async () => 'served').catch(isUnavailable)).toBe(true);
  stuck.resolve();
  await first;
  expect(await pool.use('a', async () => 'served')).toBe('served');
});
