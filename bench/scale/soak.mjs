import { load, usage } from '../support/driver.mjs';
import { addTenant, OPERATOR_KEY } from '../support/stepwell.mjs';
import { chat, MODEL } from '../support/turns.mjs';

export const title = 'Ten minutes of turns';

export async function run({ baseUrl, startServer, report }) {
  const { url, pid } = await startServer();
  const key = await addTenant(url, baseUrl, [MODEL]);
  const heap = async () => {
    const metrics = await (
      await fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${OPERATOR_KEY}` } })
    ).text();
    return /^nodejs_heap_size_used_bytes (\d+)/m.exec(metrics)[1] / 1e6;
  };
  for (let minute = 1; minute <= 10; minute++) {
    const before = usage(pid);
    const heaps = [];
    const sampler = setInterval(async () => heaps.push(await heap()), 1000);
    const { count } = await load({ concurrency: 20, seconds: 60 }, () => chat(url, key));
    clearInterval(sampler);
    const { rssMB, cpuMs } = usage(pid);
    report(`minute ${minute}`, {
      turns: count * 5,
      'CPU ms/turn': (cpuMs - before.cpuMs) / count / 5,
      'RSS MB': rssMB,
      'least heap MB': Math.min(...heaps),
    });
  }
}
