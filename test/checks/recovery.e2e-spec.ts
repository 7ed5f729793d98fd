import { expect, it } from '@jest/globals';
import { untilEnded } from '../support/checks.js';
import { useDeployment } from '../support/deployment.js';
import { expireHeartbeats } from '../support/tools.js';
import { never, until } from '../support/waiting.js';

const deployment = useDeployment();

it('goes on after a crash with what has no result, but never repeats a case that runs real tools', async () => {
  const admin = await deployment.tenant();
  const shop = await deployment.startService(never);
  let hasCrashed = false;
  const script = ({ last }) =>
    last === 'Pay.' ? { calls: [{ name: 'pay' }] } : last === 'Slow.' && !hasCrashed ? never() : 'Hi.';
  const tools = [{ type: 'http', name: 'pay', method: 'POST', url: shop.url }];
  const tests = [{ input: 'Quick.' }, { input: 'Pay.', realTools: ['pay'] }, { input: 'Slow.' }, { input: 'Last.' }];
  const { id, requests } = await deployment.agent(admin, script, { tools, tests });
  const started = await admin.post(`/v1/profiles/${id}/checks`, { version: 1 });
  await until(() => shop.requests.length === 1 && requests.length === 3);

  await deployment.server.stop('SIGKILL');
  hasCrashed = true;
  await expireHeartbeats(deployment);
  const report = await untilEnded(admin.at(await deployment.startServer()), started);

  expect(report).toMatchObject({ status: 'completed', passed: 3, failed: 1 });
  expect(report.results[0]).toMatchObject({ name: 'case 2', new: { error: { code: 'interrupted' } } });
  expect(requests.map(({ last }) => last).toSorted()).toEqual(['Last.', 'Pay.', 'Quick.', 'Slow.', 'Slow.']);
  expect(shop.requests).toHaveLength(1);
});
