// The server workload on Stepwell alone, for the scenarios of scale/.
import { randomUUID } from 'node:crypto';
import { load, usage } from './driver.mjs';
import { newChat, say } from './stepwell.mjs';
import { verify } from './workload.mjs';

export const MODEL = 'k2-t200-d0';
const TURNS = 5;

export async function chat(url, key, { model = MODEL, turns = TURNS, onText = () => undefined } = {}) {
  const id = await newChat(url, key, model);
  for (let turn = 0; turn < turns; turn++) {
    const prompt = `Question ${randomUUID()}`;
    let text = '';
    await say(url, key, id, prompt, (delta) => {
      onText(text === '');
      text += delta;
    });
    verify(text, prompt, model);
  }
}

/** The middle one of three spells, by its speed. `keyFor` gives the tenant of each chat, and `watched` names lists of processes. */
export async function measureTurns(url, keyFor, db, watched, { warmUp = 10, seconds = 6 } = {}) {
  const run = (duration) => load({ concurrency: 20, seconds: duration }, () => chat(url, keyFor()));
  const groups = Object.entries({ ...watched, PostgreSQL: [db] });
  const cpu = () => groups.map(([, processes]) => processes.reduce((sum, { pid }) => sum + usage(pid).cpuMs, 0));
  async function spell() {
    await db.rows('select pg_stat_statements_reset()');
    const before = cpu();
    const done = await run(seconds);
    const turns = done.count * TURNS;
    return {
      'turns/s': turns / done.seconds,
      ...Object.fromEntries(
        cpu().map((after, index) => [`${groups[index][0]} CPU ms/turn`, (after - before[index]) / turns]),
      ),
      'statements/turn': (await db.statements()).reduce((sum, { calls }) => sum + calls, 0) / turns,
    };
  }
  await run(warmUp);
  const spells = [await spell(), await spell(), await spell()];
  return spells.toSorted((a, b) => a['turns/s'] - b['turns/s'])[1];
}
