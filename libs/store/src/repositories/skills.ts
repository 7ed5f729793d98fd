import type { SkillSummary } from '#contract';
import type { Queryable } from '../scope.js';

const SUMMARY = `SELECT name, description, updated_at AS "updatedAt" FROM stepwell.skills`;

async function summaries(db: Queryable, condition: string, params: unknown[]): Promise<SkillSummary[]> {
  const rows = await db.query<Omit<SkillSummary, 'updatedAt'> & { updatedAt: Date }>(
    `${SUMMARY} WHERE ${condition}`,
    params,
  );
  return rows.map((row) => ({ ...row, updatedAt: row.updatedAt.toISOString() }));
}

export function listSkills(db: Queryable, after: string, limit: number): Promise<SkillSummary[]> {
  return summaries(db, 'name > $1 ORDER BY name LIMIT $2', [after, limit]);
}

export function findSkills(db: Queryable, names: readonly string[]): Promise<SkillSummary[]> {
  return summaries(db, 'name = ANY ($1)', [names]);
}

export async function skillNames(db: Queryable): Promise<string[]> {
  return (await db.query<{ name: string }>('SELECT name FROM stepwell.skills ORDER BY name')).map(({ name }) => name);
}

export function listSkillFiles(db: Queryable, skill: string): Promise<Array<{ path: string; size: number }>> {
  return db.query(
    'SELECT path, length(content) AS size FROM stepwell.skill_files WHERE skill = $1 ORDER BY path COLLATE "C"',
    [skill],
  );
}

export async function readSkillFile(db: Queryable, skill: string, path: string): Promise<Buffer | undefined> {
  const [file] = await db.query<{ content: Buffer }>(
    'SELECT content FROM stepwell.skill_files WHERE skill = $1 AND path = $2',
    [skill, path],
  );
  return file?.content;
}

/** Other files of the skill stay. */
export async function saveSkill(
  tx: Queryable,
  name: string,
  description: string,
  files: ReadonlyMap<string, Buffer>,
): Promise<void> {
  await tx.query(
    `INSERT INTO stepwell.skills (tenant_id, name, description, updated_at) VALUES ($1, $2, $3, now())
     ON CONFLICT (tenant_id, name) DO UPDATE SET description = $3, updated_at = now()`,
    [tx.tenantId, name, description],
  );
  for (const [path, content] of files) {
    await tx.query(
      `INSERT INTO stepwell.skill_files (tenant_id, skill, path, content) VALUES ($1, $2, $3, $4)
       ON CONFLICT (tenant_id, skill, path) DO UPDATE SET content = $4`,
      [tx.tenantId, name, path, content],
    );
  }
}

export async function deleteSkill(tx: Queryable, name: string): Promise<boolean> {
  return (await tx.query('DELETE FROM stepwell.skills WHERE name = $1 RETURNING name', [name])).length > 0;
}
