/** Only the conditions that are given, so that each combination is planned for the index that suits it. */
export function whereAll(conditions: Record<string, unknown>): { where: string; params: unknown[] } {
  const given = Object.entries(conditions).filter(([, value]) => value !== undefined);
  const where = given.map(([condition], index) => condition.replace('?', () => `$${index + 1}`)).join(' AND ');
  return { where: where || 'true', params: given.map(([, value]) => value) };
}

/** For a `bytea` parameter. Nothing is copied. */
export function toBuffer(bytes: ArrayBufferView): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** For a `json` parameter; pg would send a list as a PostgreSQL array and a string as it is. */
export function jsonParam(value: unknown): string | null {
  return value === null || value === undefined ? null : JSON.stringify(value);
}

/** As `toISOString` writes it. */
export function isoTime(column: string): string {
  return `to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
}
