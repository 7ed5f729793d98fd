import { useDeployment } from './support/deployment.js';
import { countingStatements, startPostgresProxy } from './support/postgres-proxy.js';
import { durable } from './support/socket.js';

const deployment = useDeployment();
const ANSWER = 'An answer with "quotes", a \\ and a 🫖.\n';
let statements = 0;
let proxy, admin, agent;

beforeAll(async () => {
  await deployment.server.stop();
  proxy = await startPostgresProxy(
    deployment.database.url,
    countingStatements(() => statements++),
  );
  deployment.server = await deployment.startServer('all', { DATABASE_URL: proxy.url });
  admin = await deployment.tenant();
  const script = ({ lastRole, last }) => {
    if (last === '2') return ANSWER;
    return { calls: [{ name: 'calculator', input: { expression: lastRole === 'tool' ? '2' : '1' } }] };
  };
  agent = await deployment.agent(admin, script, { tools: ['calculator'] });
});
afterAll(() => proxy.close());

it('sends at most 15 statements for a streamed turn with two tool calls', async () => {
  const chat = await admin.chat(agent.id);
  let least = Infinity;
  // Timers send statements too, so it is the turn that met none of them that counts.
  for (let turn = 0; turn < 60 && least > 15; turn++) {
    const before = statements;
    const events = await (await admin.stream('POST', `/v1/chats/${chat.id}/messages`, { content: 'Go.' })).done;
    expect(events.at(-1).run).toMatchObject({ status: 'completed', iterations: 3 });
    least = Math.min(least, statements - before);
  }
  expect(least).toBeLessThanOrEqual(15);
  // The message, each call before it is made, and the answer.
  expect(least).toBeGreaterThanOrEqual(4);
});

it("stores an answer's text once, and gives it with its step wherever that is read", async () => {
  const chat = await admin.chat(agent.id);
  const streamed = await (await admin.stream('POST', `/v1/chats/${chat.id}/messages`, { content: 'Go.' })).done;
  const { run } = streamed.at(-1);
  const copies = await deployment.database.asSuperuser(
    `SELECT content::text FROM stepwell.messages WHERE chat_id = $1
     UNION ALL SELECT data::text FROM stepwell.journal WHERE chat_id = $1
     UNION ALL SELECT runs::text FROM stepwell.runs WHERE chat_id = $1`,
    [chat.id],
  );
  expect(copies.filter(({ content }) => content.includes('🫖'))).toHaveLength(1);

  expect((await admin.steps(run)).at(-1)).toMatchObject({ type: 'answer', content: ANSWER });
  expect(durable(await admin.replay(run))).toEqual(durable(streamed));
  const imported = await admin.post('/v1/chats/import', await admin.get(`/v1/chats/${chat.id}/export`));
  const [copy] = await admin.list(`/v1/runs?chatId=${imported.id}`);
  expect((await admin.steps(copy)).at(-1)).toMatchObject({ type: 'answer', content: ANSWER });
});
