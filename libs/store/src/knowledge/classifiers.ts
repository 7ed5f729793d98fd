import { randomUUID } from 'node:crypto';
import type { CheckpointRequest, CheckpointView, ClassifierView } from '#contract';
import type { RunError } from '#core';
import type { KnowledgeQueue } from '../queues.js';
import type { Queryable, Transaction } from '../scope.js';
import { isoTime, jsonParam } from '../sql.js';

const CHECKPOINT = `json_build_object('name', k.name, 'classifier', k.classifier, 'kind', k.request -> 'kind', 'collection', k.request -> 'collection',
  'status', k.status, 'error', k.error, 'report', k.report, 'createdAt', ${isoTime('k.created_at')})`;
const SELECT = `SELECT name, default_checkpoint AS "defaultCheckpoint", ${isoTime('created_at')} AS "createdAt",
  (SELECT coalesce(json_agg(${CHECKPOINT} ORDER BY k.created_at, k.name), '[]') FROM stepwell.checkpoints k WHERE k.classifier = c.name) AS checkpoints
  FROM stepwell.classifiers c`;

export async function findClassifier(db: Queryable, name: string): Promise<ClassifierView | undefined> {
  return (await db.query<ClassifierView>(`${SELECT} WHERE name = $1`, [name]))[0];
}

export function listClassifiers(db: Queryable, after: string, take: number): Promise<ClassifierView[]> {
  return db.query(`${SELECT} WHERE name > $1 ORDER BY name LIMIT $2`, [after, take]);
}

/** It is read once it is locked. With `create`, one that does not exist is made. */
export async function lockClassifier(tx: Queryable, name: string, create = false): Promise<ClassifierView | undefined> {
  if (create)
    await tx.query(
      'INSERT INTO stepwell.classifiers (tenant_id, name, created_at) VALUES ($1, $2, now()) ON CONFLICT DO NOTHING',
      [tx.tenantId, name],
    );
  await tx.query('SELECT FROM stepwell.classifiers WHERE name = $1 FOR NO KEY UPDATE', [name]);
  return findClassifier(tx, name);
}

export async function setDefaultCheckpoint(tx: Queryable, classifier: string, name: string | null): Promise<void> {
  await tx.query('UPDATE stepwell.classifiers SET default_checkpoint = $2 WHERE name = $1', [classifier, name]);
}

export async function deleteClassifier(db: Queryable, name: string): Promise<boolean> {
  return (await db.query('DELETE FROM stepwell.classifiers WHERE name = $1 RETURNING name', [name])).length > 0;
}

export async function startTraining(
  tx: Transaction,
  queue: KnowledgeQueue,
  classifier: string,
  name: string,
  request: CheckpointRequest,
): Promise<void> {
  const id = randomUUID();
  await tx.query(
    `INSERT INTO stepwell.checkpoints (tenant_id, classifier, name, id, request, status, created_at) VALUES ($1, $2, $3, $4, $5, 'queued', now())`,
    [tx.tenantId, classifier, name, id, JSON.stringify(request)],
  );
  await queue.enqueue(tx, 'checkpoint', id);
}

export async function deleteCheckpoint(tx: Queryable, classifier: string, name: string): Promise<void> {
  await tx.query('DELETE FROM stepwell.checkpoints WHERE classifier = $1 AND name = $2', [classifier, name]);
}

/** Undefined when it is gone, or has ended. */
export async function claimTraining(
  db: Queryable,
  id: string,
): Promise<{ classifier: string; request: CheckpointRequest } | undefined> {
  const sql = `UPDATE stepwell.checkpoints SET status = 'processing' WHERE id = $1 AND status IN ('queued', 'processing') RETURNING classifier, request`;
  return (await db.query<{ classifier: string; request: CheckpointRequest }>(sql, [id]))[0];
}

export type TrainingOutcome = { model: unknown; report: CheckpointView['report'] } | { error: RunError };

/** Of two workers that have both trained it, the first counts. A classifier's first checkpoint is its default. */
export async function endTraining(
  tx: Queryable,
  classifier: string,
  id: string,
  outcome: TrainingOutcome,
): Promise<void> {
  const { model, report, error } = { model: null, report: null, error: null, ...outcome };
  await lockClassifier(tx, classifier);
  await tx.query(
    `WITH ended AS (
       UPDATE stepwell.checkpoints SET status = $2, model = $3, report = $4, error = $5 WHERE id = $1 AND status = 'processing'
       RETURNING classifier, name, status, (request ->> 'default')::boolean AS is_wanted)
     UPDATE stepwell.classifiers c SET default_checkpoint = ended.name FROM ended
     WHERE c.name = ended.classifier AND status = 'ready' AND coalesce(is_wanted, c.default_checkpoint IS NULL)`,
    [id, error ? 'failed' : 'ready', jsonParam(model), jsonParam(report), jsonParam(error)],
  );
}

/** Whole blocks with a tag of that kind. What a classifier has tagged is left out, or it would learn its own guesses. */
export function readExamples(
  db: Queryable,
  { kind, collection }: CheckpointRequest,
  take: number,
): Promise<Array<{ text: string; label: string }>> {
  return db.query(
    `SELECT left(b.text, 4000) AS text, coalesce(t.name, t.value_key) AS label FROM stepwell.tags t,
       LATERAL (SELECT collection_id FROM stepwell.files WHERE id = t.file_id AND content_id = t.content_id LIMIT 1) f,
       LATERAL (SELECT text FROM stepwell.blocks WHERE file_id = t.file_id AND content_id = t.content_id AND number = t.block_number LIMIT 1) b
     WHERE t.kind = $1 AND t.span_start IS NULL AND t.source <> 'classifier' AND coalesce(t.name, t.value_key) IS NOT NULL
       AND ($2::text IS NULL OR f.collection_id = (SELECT id FROM stepwell.collections WHERE name = $2)) LIMIT $3`,
    [kind, collection, take],
  );
}

/** A checkpoint that is ready; without a name, the default one. */
export async function findCheckpoint(
  db: Queryable,
  classifier: string,
  name?: string,
): Promise<{ id: string; name: string; kind: string } | undefined> {
  const rows = await db.query<{ id: string; name: string; kind: string }>(
    `SELECT id, name, request ->> 'kind' AS kind FROM stepwell.checkpoints WHERE classifier = $1 AND status = 'ready'
     AND name = coalesce($2, (SELECT default_checkpoint FROM stepwell.classifiers WHERE name = $1))`,
    [classifier, name],
  );
  return rows[0];
}

export async function readModel(db: Queryable, id: string): Promise<unknown> {
  return (await db.query<{ model: unknown }>('SELECT model FROM stepwell.checkpoints WHERE id = $1', [id]))[0]?.model;
}
