import pg from 'pg';
import { Database, isUnavailable, readOpening, startRun } from '#store';
import { useDeployment } from './support/deployment.js';
import { losingCommitsAfter, startPostgresProxy } from './support/postgres-proxy.js';

describe.each(['superuser', 'owner'])('calls that share a statement, as a database %s', (user) => {
  const deployment = useDeployment({ user, role: 'api' });
  const toLose = new Set();
  let proxy, database, left, right;

  async function newSide() {
    const admin = await deployment.tenant();
    const agent = await deployment.agent(admin, ['Hi.']);
    return { id: admin.id, admin, newChat: () => admin.chat(agent.id) };
  }

  function post(side, chat, content, version = 1) {
    const profile = { version, exposeSteps: false };
    const fields = { chatId: chat.id, profileId: chat.profile, userId: null, hidden: false, profile, variables: {} };
    return startRun(database.tenant(side.id), fields, content);
  }

  function stored(...chats) {
    return deployment.database.asSuperuser(
      `SELECT tenant_id AS tenant, content, xmin::text AS transaction FROM stepwell.messages WHERE chat_id = ANY ($1) ORDER BY content::text`,
      [chats.map(({ id }) => id)],
    );
  }

  beforeAll(async () => {
    [left, right] = [await newSide(), await newSide()];
    proxy = await startPostgresProxy(deployment.database.url, losingCommitsAfter(toLose));
    database = await Database.open({ url: proxy.url, poolSize: 4, onError: () => undefined });
  });
  afterAll(async () => {
    await database.close();
    proxy.close();
  });

  it('commit together, and each as its own tenant', async () => {
    const [ours, theirs] = [await left.newChat(), await right.newChat()];
    const results = await Promise.all([
      post(left, ours, 'a'),
      post(right, ours, 'intruding'),
      post(right, theirs, 'b'),
      post(left, theirs, 'intruding'),
    ]);
    expect(results.map((result) => result?.run.chatId)).toEqual([ours.id, undefined, theirs.id, undefined]);
    const rows = await stored(ours, theirs);
    const { transaction } = rows[0];
    expect(rows).toEqual([
      { tenant: left.id, content: 'a', transaction },
      { tenant: right.id, content: 'b', transaction },
    ]);
  });

  it('each get their own result, however many there are', async () => {
    const owned = [];
    for (const side of [left, right, left]) owned.push({ side, chat: await side.newChat() });
    const calls = Array.from({ length: 200 }, (_, index) => ({
      asker: index % 29 === 0 ? right : left,
      ...owned[index % owned.length],
    }));
    const results = await Promise.all(calls.map(({ asker, chat }) => readOpening(database.tenant(asker.id), chat.id)));
    expect(results.map((result) => result?.chat.id)).toEqual(
      calls.map(({ asker, side, chat }) => (asker === side ? chat.id : undefined)),
    );
  });

  it("do not fail with one that is refused, whose error holds nothing of another's", async () => {
    const [ours, theirs] = [await left.newChat(), await right.newChat()];
    const results = await Promise.allSettled([
      post(left, ours, 'private'),
      post(right, theirs, 'refused', 1.5),
      post(right, theirs, 'taken'),
    ]);
    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
    expect(JSON.stringify(results[1].reason)).not.toContain('private');
    expect((await stored(ours, theirs)).map(({ content }) => content)).toEqual(['private', 'taken']);
  });

  it("do not wait for the lock on another's chat", async () => {
    const [locked, before, after] = [await left.newChat(), await right.newChat(), await right.newChat()];
    const holder = new pg.Client(deployment.database.url);
    await holder.connect();
    await holder.query(`BEGIN; SET LOCAL stepwell.tenant = '${left.id}'`);
    await holder.query('SELECT FROM stepwell.chats WHERE id = $1 FOR UPDATE', [locked.id]);

    const [first, waiting, last] = [post(right, before, 'a'), post(left, locked, 'd'), post(right, after, 'b')];
    await Promise.all([first, last]);
    await post(right, after, 'c');
    const contents = async () => (await stored(locked, before, after)).map(({ content }) => content);
    expect(await contents()).toEqual(['a', 'b', 'c']);
    await holder.end();
    await waiting;
    expect(await contents()).toEqual(['a', 'b', 'c', 'd']);
  });

  it('are not sent again when they may have committed', async () => {
    const [ours, theirs] = [await left.newChat(), await right.newChat()];
    toLose.add('"lost reply"');
    const results = await Promise.allSettled([post(left, ours, 'lost reply'), post(right, theirs, 'with it')]);
    expect(results.map(({ reason }) => isUnavailable(reason))).toEqual([true, true]);
    expect((await stored(ours, theirs)).map(({ content }) => content)).toEqual(['lost reply', 'with it']);
  });
});
