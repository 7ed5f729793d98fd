import { useDeployment } from '../../test/support/deployment.js';
import { isSummaryRequest, withWindow } from '../../test/support/small-window.js';
import { proseWriter, report, summary, timed } from './support.js';

const TURNS = 2000;
const WINDOW = 8000;
const YOUNG_CHATS = 20;
const deployment = useDeployment();

it('a late turn against an early one', async () => {
  const admin = await deployment.tenant();
  const prose = proseWriter(1);
  const agent = await deployment.agent(
    admin,
    withWindow(WINDOW, () => prose.words(40)),
  );
  const counts = { refused: 0, summaries: 0 };
  const say = async (chat, content = prose.words(20)) => {
    let run;
    const time = await timed(async () => (run = await admin.say(chat, content)));
    expect(run.status).toBe('completed');
    const requests = agent.requests.splice(0);
    counts.refused += requests.filter(({ wasRefused }) => wasRefused).length;
    counts.summaries += requests.filter(isSummaryRequest).length;
    return { time, shown: JSON.stringify(requests.at(-1).turns) };
  };

  const old = await admin.chat(agent.id);
  for (let turn = 1; turn < TURNS; turn++) await say(old, turn === 3 ? 'My locker code is 4711.' : undefined);
  expect((await say(old, 'What was the code of my locker?')).shown).toContain('4711');
  report(`${TURNS} turns completed, and the last was shown turn 3`, { 'Model requests': counts });

  // In turns, so that both meet the same warm process and the same database.
  const early = [];
  const late = [];
  for (let index = 0; index < YOUNG_CHATS; index++) {
    const young = await admin.chat(agent.id);
    for (let turn = 1; turn <= 15; turn++) await say(young);
    for (let turn = 16; turn <= 25; turn++) {
      early.push((await say(young)).time);
      late.push((await say(old)).time);
    }
  }
  const [first, second] = [summary(early), summary(late)];
  report('Milliseconds from posting a message to its answer', {
    'Turns 16 to 25': first,
    [`Turns ${TURNS + 1} to ${TURNS + late.length}`]: second,
    Ratio: { median: second.median / first.median, mean: second.mean / first.mean },
  });
}, 900_000);
