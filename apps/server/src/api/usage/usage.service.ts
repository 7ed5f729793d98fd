import { Injectable } from '@nestjs/common';
import {
  type RouteInput,
  type routes,
  USAGE_FIGURES,
  USAGE_GROUPS,
  type UsageGroup,
  type UsageReport,
  type UsageRow,
} from '#contract';
import { describeUnknown, isList } from '#core';
import { Database, readUsage, type UsageFilter } from '#store';
import { invalid } from '../http/api-error.js';
import { badCursor, toPage } from '../http/paging.js';

export type UsageQuery = RouteInput<typeof routes.getUsage>['query'];

const CSV_ROWS_AT_ONCE = 10_000;
/** A spreadsheet runs a cell that starts with one of these, in any width, and may trim it first. */
const FORMULA = /^[\s=+\-@＝＋－＠]/;

export interface UsageRequest {
  tenantId: string;
  filter: UsageFilter;
  groups: UsageGroup[];
}

export function readUsageRequest(
  tenantId: string,
  query: UsageQuery,
  known: readonly UsageGroup[] = USAGE_GROUPS,
): UsageRequest {
  const { to = new Date().toISOString().slice(0, 10), from = `${to.slice(0, 8)}01`, groupBy = 'day' } = query;
  if (from < '1') throw invalid([{ path: ['from'], message: 'must be in the year 1000 or later' }]);
  if (from > to) throw invalid([{ path: ['from'], message: `must be a day that is not after \`to\`, which is ${to}` }]);
  const groups = [...new Set(groupBy.split(',').map((group) => group.trim()))] as UsageGroup[];
  const unknown = groups.find((group) => !known.includes(group));
  if (unknown !== undefined) throw invalid([{ path: ['groupBy'], message: describeUnknown('group', unknown, known) }]);
  return { tenantId, filter: { ...query, from, to }, groups };
}

function keyOf(row: UsageRow, groups: readonly UsageGroup[]): string[] {
  return groups.map((group) => row[group] ?? '');
}

function readKey(cursor: string, length: number): string[] {
  try {
    const key: unknown = JSON.parse(Buffer.from(cursor, 'base64url').toString());
    if (isList(key) && key.length === length && key.every((part) => typeof part === 'string' && !part.includes('\0')))
      return key as string[];
  } catch {
    // Told below.
  }
  return badCursor();
}

@Injectable()
export class UsageService {
  constructor(private readonly database: Database) {}

  async report({ tenantId, filter, groups }: UsageRequest, query: UsageQuery): Promise<UsageReport> {
    const scope = this.database.tenant(tenantId);
    const after = query.after === undefined ? undefined : readKey(query.after, groups.length);
    const [[totals], page] = await Promise.all([
      readUsage(scope, filter, []),
      toPage(
        query,
        (take) => readUsage(scope, filter, groups, after, take),
        (row) => Buffer.from(JSON.stringify(keyOf(row, groups))).toString('base64url'),
      ),
    ]);
    return { from: filter.from, to: filter.to, ...(totals as UsageRow), ...page };
  }

  async *csv({ tenantId, filter, groups }: UsageRequest): AsyncGenerator<string> {
    const { default: Papa } = await import('papaparse');
    const columns = [...groups, ...USAGE_FIGURES];
    yield `${columns.join()}\r\n`;
    for (let after: string[] | undefined; ;) {
      const rows = await readUsage(this.database.tenant(tenantId), filter, groups, after, CSV_ROWS_AT_ONCE);
      // Text is always quoted, so that a reader that parts cells at semicolons finds no formula inside one.
      const quotes = columns.map((_, index) => index < groups.length);
      if (rows.length > 0)
        yield `${Papa.unparse(rows, { columns, header: false, quotes, escapeFormulae: FORMULA })}\r\n`;
      const last = rows[CSV_ROWS_AT_ONCE - 1];
      if (!last) return;
      after = keyOf(last, groups);
    }
  }
}
