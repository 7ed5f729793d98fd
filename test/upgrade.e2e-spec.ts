import { readdirSync, readFileSync } from 'node:fs';
import { check } from './support/checks.js';
import { Client } from './support/client.js';
import { createDatabase, sql } from './support/database.js';
import { databaseSettings, ROOT, startServer } from './support/server-process.js';

// Each release has a `pg_dump --inserts` of a database that it wrote, and what its API answered for that data.
const FOLDER = `${ROOT}test/fixtures/releases/`;
const releases = readdirSync(FOLDER).flatMap((file) => /^(.*)\.sql$/.exec(file)?.[1] ?? []);

describe.each(releases)('the data of the release "%s"', (release) => {
  it.each(['superuser', 'owner'])('opens whole, and its waiting run goes on, for a database %s', async (user) => {
    const { apiKey, replies } = JSON.parse(readFileSync(`${FOLDER}${release}.json`, 'utf8'));
    const database = await createDatabase(user);
    await sql(database.url, readFileSync(`${FOLDER}${release}.sql`, 'utf8'));
    const server = await startServer(databaseSettings(database.url));
    try {
      const admin = new Client(server.url, apiKey);
      for (const [path, reply] of Object.entries(replies)) expect(await admin.get(path)).toMatchObject(reply);
      const [run] = replies['/v1/runs'].data;
      await admin.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, { decision: 'approve' });
      expect((await admin.reaches(run)).answer).toBe('It is 3.');
      const chat = await admin.chat('desk', { user: 'ann', keys: ['main'] });
      expect(await admin.say(chat, 'Hello.')).toMatchObject({ chatId: run.chatId, answer: 'You said: Hello.' });
      const versions = await admin.list('/v1/profiles/desk/versions');
      expect(versions.map(({ wasLive }) => wasLive)).toEqual(
        versions.map(({ version, liveVersion }) => version <= liveVersion),
      );
      expect(await check(admin, 'desk', versions[0].liveVersion, { last: 9 })).toMatchObject({
        status: 'completed',
        changed: 0,
      });
    } finally {
      await server.stop('SIGKILL');
    }
  });
});
