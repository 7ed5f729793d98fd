import { type StoredMessage, textOf, withoutAccents, wordsOf } from '#core';
import type { Queryable } from '../scope.js';
import { readOldestTurns } from './history.js';

// A chat has no language of its own, so English endings and stop words are taken off. Other languages lose little by it.

const TURNS_AT_ONCE = 200;
const MOST_WORDS_PER_TURN = 2000;
const MOST_LENGTH_PER_TURN = 100_000;
const MOST_QUERY_WORDS = 64;
/** A word's row keeps this many of its first turns, and as many of its last, so a search costs the same in any chat. */
const KEPT = 50;

function distinctWords(text: string, most: number): string[] {
  return [...new Set(wordsOf(text.slice(0, MOST_LENGTH_PER_TURN)).map(withoutAccents))].slice(0, most);
}

/** Repeating it changes nothing, so it needs no fence. */
const INDEX = `
  INSERT INTO stepwell.message_terms AS old (tenant_id, chat_id, term, turns, positions)
  SELECT $1, $2, term, count(DISTINCT position), array_agg(DISTINCT position ORDER BY position)
  FROM unnest($3::text[], $4::int[]) AS words (word, position),
    unnest(CASE WHEN word = '' THEN ARRAY[''] ELSE ts_lexize('english_stem', word) END) AS term
  GROUP BY term ORDER BY term
  ON CONFLICT (chat_id, term, tenant_id) DO UPDATE SET turns = old.turns + excluded.turns,
    positions = (
      SELECT CASE WHEN cardinality(p) > ${2 * KEPT} THEN p[:${KEPT}] || p[cardinality(p) - ${KEPT - 1}:] ELSE p END
      FROM (SELECT old.positions || excluded.positions AS p) joined)
  WHERE old.positions[cardinality(old.positions)] < excluded.positions[1]`;

/** A turn is found only by a word that at most a quarter of the turns have. */
const SEARCH = `
  WITH total AS (SELECT turns FROM stepwell.message_terms WHERE chat_id = $1 AND term = '')
  SELECT position FROM total,
    (SELECT DISTINCT unnest(ts_lexize('english_stem', word)) AS term FROM unnest($2::text[]) word) asked,
    LATERAL (SELECT turns, positions FROM stepwell.message_terms WHERE chat_id = $1 AND term = asked.term COLLATE "C" LIMIT 1) found,
    unnest(found.positions) AS position
  WHERE position < $3 AND (found.turns <= 3 OR found.turns < total.turns * 0.9)
  GROUP BY position HAVING bool_or(found.turns <= greatest(3, total.turns / 4))
  ORDER BY sum(ln(1 + (total.turns - found.turns + 0.5::float) / (found.turns + 0.5))) DESC, position DESC LIMIT $4`;

export const INDEXED_THROUGH = `(SELECT positions[cardinality(positions)] FROM stepwell.message_terms WHERE chat_id = $1 AND term = '')`;

async function indexTurns(db: Queryable, chatId: string, messages: readonly StoredMessage[]): Promise<void> {
  const texts = new Map<number, string>();
  for (const { position, content } of messages) texts.set(position, `${texts.get(position) ?? ''}\n${textOf(content)}`);
  const words: string[] = [];
  const positions: number[] = [];
  for (const [position, text] of texts) {
    for (const word of ['', ...distinctWords(text, MOST_WORDS_PER_TURN)]) {
      words.push(word);
      positions.push(position);
    }
    if (text.length > MOST_WORDS_PER_TURN) await new Promise(setImmediate);
  }
  await db.query(INDEX, [db.tenantId, chatId, words, positions]);
}

/** Indexes the turns between two positions, and gives the last that it has. */
export async function indexChat(db: Queryable, chatId: string, after: number, before: number): Promise<number> {
  for (;;) {
    const messages = await readOldestTurns(db, chatId, { after, before, limit: TURNS_AT_ONCE });
    if (messages.length === 0) return after;
    await indexTurns(db, chatId, messages);
    after = messages.at(-1)?.position ?? after;
    if (messages.length < TURNS_AT_ONCE) return after;
  }
}

/** The positions of the best turns before `before`, among those that have been indexed. */
export async function searchChat(
  db: Queryable,
  chatId: string,
  query: string,
  before: number,
  limit: number,
): Promise<number[]> {
  const words = distinctWords(query, MOST_QUERY_WORDS);
  const rows = words.length > 0 ? await db.query<{ position: number }>(SEARCH, [chatId, words, before, limit]) : [];
  return rows.map(({ position }) => position);
}
