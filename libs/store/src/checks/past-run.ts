import type { AgentProfile, AgentStep, ChatSummary, Content, JournalEntry, LoadedChat, ProfileDefinition } from '#core';
import { toProfile } from '#core';
import { countTurns } from '../runs/chat-reader.js';
import { readEarlierSteps, readNewestTurns } from '../runs/history.js';
import { readJournal } from '../runs/queries.js';
import type { RunRow } from '../runs/rows.js';
import type { Queryable } from '../scope.js';

const MOST_TURNS = 1000;

export interface RunRecord extends RunRow {
  version: number;
  profile: AgentProfile | undefined;
  user: string | undefined;
  request: Content;
  before: LoadedChat;
  journal: JournalEntry[];
  earlierSteps(this: void, runs: number): Promise<AgentStep[]>;
}

interface Beginning {
  request: Content;
  summary: ChatSummary | null;
  definition: ProfileDefinition | null;
}

/** All that an ended run began from and did, and nothing that came after it. Undefined when it has gone. */
export async function readRecord(db: Queryable, run: RunRow): Promise<RunRecord | undefined> {
  const { chatId, seq } = run;
  const messages = await readNewestTurns(db, chatId, { after: 0, before: seq, limit: MOST_TURNS });
  const journal = await readJournal(db, run.id);
  const [found] = await db.query<Beginning>(
    `SELECT content AS request,
       (SELECT json_build_object('text', summary, 'through', summary_through) FROM stepwell.chats
        WHERE id = $1 AND summary IS NOT NULL AND summary_through < $2) AS summary,
       (SELECT definition FROM stepwell.profile_versions WHERE profile_id = $3 AND version = $4) AS definition
     FROM stepwell.messages WHERE chat_id = $1 AND seq = $2`,
    [chatId, seq, run.profileId, run.profileVersion],
  );
  if (!found) return undefined;
  return {
    ...run,
    version: run.profileVersion,
    profile: found.definition ? toProfile(found.definition) : undefined,
    user: run.userId ?? undefined,
    request: found.request,
    before: { summary: found.summary ?? undefined, messages, hasOlder: countTurns(messages) === MOST_TURNS },
    journal,
    earlierSteps: (runs) => readEarlierSteps(db, chatId, seq, runs),
  };
}
