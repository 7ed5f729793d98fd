import { createHash } from 'node:crypto';
import { v7 as uuid } from 'uuid';
import type { NoteView } from '#contract';
import { cleanText } from '#core';
import type { Queryable } from '../scope.js';
import { isoTime, whereAll } from '../sql.js';

const COLUMNS = `id, user_id AS "user", text, ${isoTime('created_at')} AS "createdAt"`;

export interface NoteFilter {
  user?: string;
  id?: string;
  before?: string;
}

function conditionsOf({ user, id, before }: NoteFilter): ReturnType<typeof whereAll> {
  return whereAll({ 'user_id = ?': user, 'id = ?': id, 'id < ?': before });
}

/** Newest first. */
export function listNotes(db: Queryable, filter: NoteFilter, take: number): Promise<NoteView[]> {
  const { where, params } = conditionsOf(filter);
  return db.query(`SELECT ${COLUMNS} FROM stepwell.notes WHERE ${where} ORDER BY id DESC LIMIT $${params.length + 1}`, [
    ...params,
    take,
  ]);
}

/** Gives the user's note with that text, if there is one already. */
export async function addNote(db: Queryable, user: string, text: string): Promise<NoteView> {
  const [note] = await db.query<NoteView>(
    `INSERT INTO stepwell.notes (tenant_id, id, user_id, digest, text, created_at) VALUES ($1, $2, $3, $4, $5, now())
     ON CONFLICT (user_id, tenant_id, digest) DO UPDATE SET text = notes.text RETURNING ${COLUMNS}`,
    [db.tenantId, uuid(), user, createHash('sha256').update(text).digest('base64url'), cleanText(text)],
  );
  return note as NoteView;
}

export async function deleteNotes(db: Queryable, filter: NoteFilter): Promise<number> {
  const { where, params } = conditionsOf(filter);
  return (await db.query(`DELETE FROM stepwell.notes WHERE ${where} RETURNING id`, params)).length;
}
