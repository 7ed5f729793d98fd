import type { FileView } from '#contract';
import { isList, type TagFilter, type TagMatch } from '#core';
import { CHAT_COLUMNS, type ChatRow } from '../runs/chats.js';
import type { MessageRow } from '../runs/rows.js';
import type { Transaction } from '../scope.js';
import { BLOCK_COLUMNS, type BlockRow } from './blocks.js';
import { FILE_COLUMNS, FILES } from './files.js';
import { IS_LIVE, LEVELS, valueKey } from './tags.js';

type Level = keyof typeof LEVELS;

/** For each kind of thing that is looked for: on which levels a tag counts for it, and how that is tied to it. */
const TIES = {
  files: { file: ['f.id', 't.file_id'], block: ['f.id', 't.file_id'] },
  blocks: { file: ['b.file_id', 't.file_id'], block: ['(b.content_id, b.number)', 't.content_id, t.block_number'] },
  chats: { chat: ['c.id', 't.chat_id'], message: ['c.id', 't.chat_id'] },
  messages: { chat: ['m.chat_id', 't.chat_id'], message: ['m.id', 't.message_id'] },
} satisfies Record<string, Partial<Record<Level, [string, string]>>>;

/** A statement whose shape a caller chooses, so it is not prepared. Whatever the caller wrote goes as a parameter. */
class TagQuery {
  readonly #params: unknown[] = [];

  constructor(private readonly target: keyof typeof TIES) {}

  bind(value: unknown): string {
    return `$${this.#params.push(value)}`;
  }

  /** `true` when there is no value. */
  given(value: unknown, condition: (param: string) => string): string {
    return value === undefined ? 'true' : condition(this.bind(value));
  }

  matches(filter: TagFilter): string {
    if (isList(filter)) return this.matches({ and: filter });
    if ('and' in filter) return `(${['true', ...filter.and.map((each) => this.matches(each))].join(' AND ')})`;
    if ('or' in filter) return `(${['false', ...filter.or.map((each) => this.matches(each))].join(' OR ')})`;
    return 'not' in filter ? `NOT ${this.matches(filter.not)}` : this.#hasTag(filter);
  }

  run<Row>(tx: Transaction, sql: string): Promise<Row[]> {
    return tx.manager.query(sql, this.#params);
  }

  #hasTag({ kind, name, value, on }: TagMatch): string {
    const label = [
      this.given(kind, (param) => `t.kind = ${param}`),
      this.given(name, (param) => `t.name = ${param}`),
      this.given(
        value === undefined ? value : valueKey(value),
        (param) => `t.value_key ${value === null ? 'IS NOT DISTINCT FROM' : '='} ${param}`,
      ),
    ].join(' AND ');
    const ties = Object.entries(TIES[this.target]).filter(([level]) => (on ?? level) === level) as Array<
      [Level, [string, string]]
    >;
    // Only EXISTS can be negated without a scan of its rows for each one outside.
    const tests = ties.map(
      ([level, [own, tagged]]) => `EXISTS (SELECT FROM stepwell.tags t WHERE (${tagged}) = ${own}
      ${level === 'block' && this.target === 'blocks' ? 'AND t.file_id = b.file_id' : `AND ${IS_LIVE}`}
      ${this.target === 'messages' ? 'AND t.chat_id = m.chat_id' : ''} AND ${LEVELS[level]} AND ${label})`,
    );
    return `(${tests.join(' OR ')})`;
  }
}

export interface TagSearch {
  where: TagFilter;
  collection?: string;
  /** The key of the last row of the page before. */
  after?: [id: string, number?: number];
  take: number;
}

const LIVE_BLOCKS = 'stepwell.files f JOIN stepwell.blocks b ON b.file_id = f.id AND b.content_id = f.content_id';

function inCollection(query: TagQuery, collection: string | undefined): string {
  return `f.collection_id IN (SELECT id FROM stepwell.collections WHERE ${query.given(collection, (param) => `name = ${param}`)})`;
}

export function taggedFiles(tx: Transaction, { where, collection, after, take }: TagSearch): Promise<FileView[]> {
  const query = new TagQuery('files');
  return query.run(
    tx,
    `SELECT ${FILE_COLUMNS} FROM ${FILES} WHERE ${inCollection(query, collection)} AND ${query.given(after?.[0], (param) => `f.id > ${param}`)}
     AND ${query.matches(where)} ORDER BY f.id LIMIT ${query.bind(take)}`,
  );
}

export function taggedBlocks(tx: Transaction, { where, collection, after, take }: TagSearch): Promise<BlockRow[]> {
  const query = new TagQuery('blocks');
  const later = query.given(
    after?.[0],
    (param) => `(b.file_id, b.number) > (${param}, ${query.bind(after?.[1] ?? 0)})`,
  );
  return query.run(
    tx,
    `SELECT ${BLOCK_COLUMNS} FROM ${LIVE_BLOCKS} WHERE ${inCollection(query, collection)} AND ${later} AND ${query.matches(where)}
     ORDER BY b.file_id, b.number LIMIT ${query.bind(take)}`,
  );
}

export function taggedChats(tx: Transaction, { where, after, take }: TagSearch): Promise<ChatRow[]> {
  const query = new TagQuery('chats');
  return query.run(
    tx,
    `SELECT ${CHAT_COLUMNS} FROM stepwell.chats c WHERE NOT hidden AND ${query.given(after?.[0], (param) => `id > ${param}`)}
     AND ${query.matches(where)} ORDER BY id LIMIT ${query.bind(take)}`,
  );
}

export function taggedMessages(
  tx: Transaction,
  { where, after, take }: TagSearch,
): Promise<Array<MessageRow & { chatId: string }>> {
  const query = new TagQuery('messages');
  const later = query.given(after?.[0], (param) => `(m.chat_id, m.seq) > (${param}, ${query.bind(after?.[1] ?? 0)})`);
  return query.run(
    tx,
    `SELECT m.id, m.chat_id AS "chatId", m.seq, m.role, m.content, m.run_id AS "runId", m.created_at AS "createdAt"
     FROM stepwell.chats c JOIN stepwell.messages m ON m.chat_id = c.id WHERE NOT c.hidden AND ${later} AND ${query.matches(where)}
     ORDER BY m.chat_id, m.seq LIMIT ${query.bind(take)}`,
  );
}

/** The numbers of the live blocks that pass, by their content. */
export async function allowedBlocks(
  tx: Transaction,
  collectionIds: readonly string[],
  where: TagFilter,
): Promise<Map<string, Set<number>>> {
  const query = new TagQuery('blocks');
  const rows = await query.run<{ id: string; numbers: number[] }>(
    tx,
    `SELECT b.content_id AS id, json_agg(b.number) AS numbers FROM ${LIVE_BLOCKS}
     WHERE f.collection_id = ANY (${query.bind(collectionIds)}) AND ${query.matches(where)} GROUP BY b.content_id`,
  );
  return new Map(rows.map(({ id, numbers }) => [id, new Set(numbers)]));
}
