import { type Page, uuid } from '#contract';
import { invalid } from './api-error.js';

export interface PageQuery {
  limit?: number;
  after?: string;
}

const DEFAULT_LIMIT = 100;
const UUID = new RegExp(uuid.pattern);

export function isUuid(text: string): boolean {
  return UUID.test(text);
}

/** Asks for one item more than the page holds, to know whether another page follows. */
export async function toPage<Item>(
  { limit = DEFAULT_LIMIT }: PageQuery,
  fetch: (take: number) => Promise<Item[]>,
  keyOf: (item: Item) => string | number,
): Promise<Page<Item>> {
  const items = await fetch(limit + 1);
  const last = items.length > limit ? items[limit - 1] : undefined;
  return { data: items.slice(0, limit), next: last === undefined ? null : String(keyOf(last)) };
}

export function badCursor(): never {
  throw invalid([{ path: ['after'], message: 'must be the `next` of an earlier page of this list' }]);
}

export function afterNumber({ after = '0' }: PageQuery): number {
  return /^\d{1,9}$/.test(after) ? Number(after) : badCursor();
}

export function afterUuid({ after }: PageQuery): string | undefined {
  return after === undefined || isUuid(after) ? after : badCursor();
}
