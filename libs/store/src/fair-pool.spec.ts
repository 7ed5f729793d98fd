import { FairPool } from './fair-pool.js';

it('keeps a connection for a tenant who has none, and serves those who wait in turn', async () => {
  const runner = { connect: async () => ({}), release: async () => undefined };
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
