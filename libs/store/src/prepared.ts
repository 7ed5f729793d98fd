import type { Client, PoolClient, QueryResultRow } from 'pg';

const statementNames = new Map<string, string>();

export async function prepared<Row extends QueryResultRow>(
  client: PoolClient,
  text: string,
  values?: unknown[],
): Promise<Row[]> {
  const name = statementNames.get(text) ?? `stepwell_${statementNames.size}`;
  statementNames.set(text, name);
  gatherWrites(client);
  return (await client.query<Row>({ name, text, values })).rows;
}

/** Statements that are issued together leave in one system call, which costs more than all else that we do for them. */
export function gatherWrites(client: PoolClient): void {
  const { stream } = (client as unknown as Client).connection;
  stream.cork();
  process.nextTick(() => stream.uncork());
}
