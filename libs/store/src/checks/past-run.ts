import type {
  AgentProfile,
  AgentStep,
  ChatSummary,
  Content,
  Gauge,
  JournalEntry,
  LoadedChat,
  ProfileDefinition,
  StoredMessage,
} from '#core';
import { briefedMessages, briefIn, toProfile } from '#core';
import { readChosenTurns, readEarlierSteps, readNewestTurns, readOldestTurns } from '../runs/history.js';
import { searchChat } from '../runs/message-search.js';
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
  gauge: Gauge | undefined;
  older: {
    search(query: string, before: number, limit: number): Promise<StoredMessage[]>;
    read(after: number, before: number, limit: number): Promise<StoredMessage[]>;
  };
  journal: JournalEntry[];
  earlierSteps(this: void, runs: number): Promise<AgentStep[]>;
}

interface Beginning {
  request: Content;
  summary: ChatSummary | null;
  gauge: Gauge | null;
  definition: ProfileDefinition | null;
}

/** Runs take turns, so a run's rows come after those of all runs before it. A chat with no rows of summaries has only its latest. */
const BEGINNING = `
  WITH own AS (SELECT min(seq) AS first, max(seq) AS last FROM stepwell.journal WHERE run_id = $5 AND kind <> 'brief')
  SELECT content AS request,
    CASE WHEN EXISTS (SELECT FROM stepwell.journal WHERE chat_id = $1 AND kind = 'summary')
      THEN (SELECT data FROM stepwell.journal WHERE chat_id = $1 AND kind = 'summary' AND seq <= own.last ORDER BY seq DESC LIMIT 1)
      ELSE (SELECT json_build_object('text', summary, 'through', summary_through) FROM stepwell.chats
            WHERE id = $1 AND summary IS NOT NULL AND summary_through < $2) END AS summary,
    (SELECT CASE WHEN (SELECT profile_version FROM stepwell.runs WHERE id = run_id) = $4 THEN data -> 'gauge' END FROM stepwell.journal
     WHERE chat_id = $1 AND seq < own.first AND kind = 'model' AND data -> 'gauge' IS NOT NULL ORDER BY seq DESC LIMIT 1) AS gauge,
    (SELECT definition FROM stepwell.profile_versions WHERE profile_id = $3 AND version = $4) AS definition
  FROM stepwell.messages, own WHERE chat_id = $1 AND seq = $2`;

/** All that an ended run began from and did, and nothing that came after it. Undefined when it has gone. */
export async function readRecord(db: Queryable, run: RunRow): Promise<RunRecord | undefined> {
  const { chatId, seq } = run;
  const [found] = await db.query<Beginning>(BEGINNING, [chatId, seq, run.profileId, run.profileVersion, run.id]);
  if (!found) return undefined;
  const after = found.summary?.through ?? -Infinity;
  const stored = await readNewestTurns(db, chatId, { after: Math.max(after, 0), before: seq, limit: MOST_TURNS });
  const journal = await readJournal(db, run.id);
  const messages = [...briefedMessages(briefIn(journal)).filter(({ position }) => position > after), ...stored];
  return {
    ...run,
    version: run.profileVersion,
    profile: found.definition ? toProfile(found.definition) : undefined,
    user: run.userId ?? undefined,
    request: found.request,
    before: { summary: found.summary ?? undefined, messages },
    gauge: found.gauge ?? undefined,
    older: {
      search: (query, before, limit) =>
        searchChat(db, chatId, query, before, Math.min(limit, MOST_TURNS)).then((positions) =>
          readChosenTurns(db, chatId, positions),
        ),
      read: (from, before, limit) =>
        readOldestTurns(db, chatId, { after: from, before, limit: Math.min(limit, MOST_TURNS) }),
    },
    journal,
    earlierSteps: (runs) => readEarlierSteps(db, chatId, seq, runs),
  };
}
