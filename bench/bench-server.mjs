// Server workload: npm run server -- [--rounds N] [name | path/to/target.mjs ...]. Each sample gets a fresh cluster.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { benchmark, listen, load, median, modulesIn, node, usage, versions } from './support/driver.mjs';
import { startPostgres } from './support/postgres.mjs';
import { verify } from './support/workload.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '3' } },
});
const TURNS_PER_THREAD = 5; // fits Mastra's default history window, so every target sends the model the same history
const mock = await listen(node('mock-llm.mjs'));

// Starts the target for one model and gives `phases` a verified turn() and thread().
async function withServer(target, db, model, phases) {
  const env = { DATABASE_URL: db.url, LLM_BASE_URL: `${mock.url}/v1`, MODEL: model };
  const server = await listen(target.command, { ...env, ...target.env?.(env) }, target.options);
  const watchdog = setTimeout(() => server.kill('SIGKILL'), 600_000);
  try {
    const context = await target.setup?.({ url: server.url, ...env });
    const newThread = () => target.newThread?.({ url: server.url, context }) ?? randomUUID();
    async function turn(id, onFirstText) {
      const prompt = `Question ${randomUUID()}`;
      const began = performance.now();
      let text = '',
        ttft;
      await target.turn({
        url: server.url,
        context,
        thread: id,
        prompt,
        onText(delta) {
          if (!text && delta) {
            ttft = performance.now() - began;
            onFirstText?.();
          }
          text += delta;
        },
      });
      verify(text, prompt, model);
      return { ttft, ms: performance.now() - began };
    }
    async function thread(turns) {
      const id = await newThread(),
        timings = [];
      while (timings.length < turns) timings.push(await turn(id));
      return timings;
    }
    return await phases({ pid: server.pid, newThread, turn, thread, settle: target.settle });
  } finally {
    clearTimeout(watchdog);
    await server.stop();
  }
}

async function throughput({ pid, thread }, db) {
  const run = (seconds, max) => load({ concurrency: 20, seconds, max }, () => thread(TURNS_PER_THREAD));
  const snapshot = async () => {
    await sleep(500); // let trailing writes land
    return { cpu: usage(pid).cpuMs, pgCpu: usage(db.pid).cpuMs, bytes: await db.bytes(), wal: await db.walBytes() };
  };
  await run(60, 100); // warm-up: 500 turns, then 2 s more
  await db.rows('analyze');
  await run(2);
  const before = await snapshot();
  await db.rows('select pg_stat_statements_reset()');
  const { count, seconds } = await run(10);
  const after = await snapshot();
  const turns = count * TURNS_PER_THREAD;
  const perTurn = (key) => (after[key] - before[key]) / turns;
  const statements = await db.statements();
  return {
    'turns/s': turns / seconds,
    'server CPU ms/turn': perTurn('cpu'),
    'Postgres CPU ms/turn': perTurn('pgCpu'),
    'SQL statements/turn': statements.reduce((sum, s) => sum + s.calls, 0) / turns,
    'DB kB/turn': perTurn('bytes') / 1000,
    'WAL kB/turn': perTurn('wal') / 1000,
    'turns measured': turns,
    statements: statements.map((s) => `${(s.calls / turns).toFixed(2)} ${s.query}`),
  };
}

async function latency({ thread }) {
  const timings = [];
  await load({ concurrency: 1, max: 12, seconds: 20 }, async () => timings.push(...(await thread(TURNS_PER_THREAD))));
  return {
    'TTFT p50 ms, concurrency 1': median(timings.map((t) => t.ttft)),
    'turn p50 ms, concurrency 1': median(timings.map((t) => t.ms)),
    'messages in last prompt of turn 5': +(await (await fetch(`${mock.url}/last`)).text()), // 30 = the whole history
  };
}

async function growth({ thread, settle }, db, turns, threads) {
  const compacted = async () => {
    await sleep(300);
    await settle?.(db);
    await db.rows('vacuum full');
    return db.bytes();
  };
  const before = await compacted();
  const lastTurns = [];
  await load({ concurrency: 1, max: threads }, async () =>
    lastTurns.push(...(await thread(turns)).slice(-Math.ceil(turns / 10))),
  );
  return {
    [`DB kB, ${turns}-turn thread`]: ((await compacted()) - before) / (lastTurns.length / Math.ceil(turns / 10)) / 1000,
    [`turn p50 ms at turn ${turns}`]: median(lastTurns.map((t) => t.ms)),
  };
}

async function slowStreams({ pid, newThread, turn }) {
  await sleep(3000);
  const idle = usage(pid);
  let streaming = 0,
    mostStreaming = 0,
    peak = 0;
  const sampler = setInterval(() => {
    peak = Math.max(peak, usage(pid).rssMB);
  }, 100);
  const { count, seconds } = await load({ concurrency: 500, max: 500 }, async () => {
    await turn(await newThread(), () => {
      mostStreaming = Math.max(mostStreaming, ++streaming);
    });
    streaming--;
  }).finally(() => clearInterval(sampler));
  return {
    'RSS MB, idle': idle.rssMB,
    'RSS MB, 500 slow streams (peak)': peak,
    'slow streams open at once': mostStreaming,
    'slow streams, seconds to finish (ideal 10)': seconds,
    'slow streams, server CPU ms/turn': (usage(pid).cpuMs - idle.cpuMs) / count,
  };
}

await benchmark('server', positionals.length ? positionals : modulesIn('targets'), +values.rounds, async (name) => {
  const target = await import(name.endsWith('.mjs') ? pathToFileURL(path.resolve(name)) : `./targets/${name}.mjs`);
  const db = await startPostgres();
  try {
    return {
      packages: [...versions(target.packages), `PostgreSQL ${db.version}`],
      ...(await withServer(target, db, 'k2-t200-d0', async (server) => ({
        ...(await throughput(server, db)),
        ...(await latency(server)),
        ...(await growth(server, db, 10, 10)),
        ...(await growth(server, db, 100, 1)),
      }))),
      ...(await withServer(target, db, 'k2-t200-d50', slowStreams)),
    };
  } finally {
    await db.stop();
  }
});
await mock.stop();
