import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import WebSocket from 'ws';
import { load, median, usage } from '../support/driver.mjs';
import { addTenant, newChat } from '../support/stepwell.mjs';
import { chat } from '../support/turns.mjs';

export const title = '10,000 idle sockets, each subscribed to a chat, and 2,000 streaming runs on one process';
const [TENANTS, SOCKETS, RUNS] = [10, 10_000, 2000];
const MODEL = 'k2-t100-d400';

async function subscribe(url, key) {
  const chatId = await newChat(url, key, MODEL);
  const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/ws`, { headers: { authorization: `Bearer ${key}` } });
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'subscribe', chatId }));
  const [answer] = await once(socket, 'message');
  if (JSON.parse(answer).type !== 'ack') throw new Error(String(answer));
  return socket;
}

export async function run({ baseUrl, startServer, report }) {
  const { url, pid } = await startServer('all', { STEPWELL_CONCURRENCY: RUNS });
  const keys = [];
  while (keys.length < TENANTS) keys.push(await addTenant(url, baseUrl, [MODEL]));
  const idle = async (label, seconds) => {
    const before = usage(pid);
    await sleep(seconds * 1000);
    report(label, { 'RSS MB': usage(pid).rssMB, 'CPU ms/s': (usage(pid).cpuMs - before.cpuMs) / seconds });
  };
  await idle('no sockets', 5);
  const sockets = [];
  await load({ concurrency: 20, max: SOCKETS }, async (index) =>
    sockets.push(await subscribe(url, keys[index % TENANTS])),
  );
  await idle('idle sockets', 15);

  const before = usage(pid);
  const probes = [];
  let [streaming, most, peak] = [0, 0, 0];
  const sampler = setInterval(async () => {
    peak = Math.max(peak, usage(pid).rssMB);
    const began = performance.now();
    if (streaming === RUNS) await fetch(`${url}/readyz`).then(() => probes.push(performance.now() - began));
  }, 250);
  const { seconds } = await load({ concurrency: RUNS, max: RUNS }, async (index) => {
    await sleep(index * 8);
    await chat(url, keys[index % TENANTS], {
      model: MODEL,
      turns: 1,
      onText: (isFirst) => (most = Math.max(most, (streaming += isFirst))),
    });
    streaming--;
  }).finally(() => clearInterval(sampler));
  report('with the runs', {
    'streaming at once': most,
    'seconds (ideal 56)': seconds,
    'peak RSS MB': peak,
    'CPU ms/turn': (usage(pid).cpuMs - before.cpuMs) / RUNS,
    '/readyz median ms while all stream': median(probes),
    'sockets still open': sockets.filter(({ readyState }) => readyState === WebSocket.OPEN).length,
  });
  for (const socket of sockets) socket.terminate();
}
