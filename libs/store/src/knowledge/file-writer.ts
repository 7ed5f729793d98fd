import type { FileView } from '#contract';
import { addUsage, cleanValue, hasPassed, NO_USAGE, type RunError, type Usage } from '#core';
import type { FileWork, KnowledgeFile } from '../entities/knowledge.js';
import type { KnowledgeJob, KnowledgeQueue } from '../queues.js';
import { ClaimLost } from '../runs/run-writer.js';
import type { Scope, Transaction } from '../scope.js';
import { jsonParam } from '../sql.js';
import { collectionOfFile, type CollectionRow, lockCollectionOfFile } from './collections.js';

type ClaimedFile = Pick<
  KnowledgeFile,
  | 'id'
  | 'name'
  | 'uploadId'
  | 'contentId'
  | 'indexKey'
  | 'tagKey'
  | 'blockCount'
  | 'attempt'
  | 'losses'
  | 'work'
  | 'usage'
>;

/** One worker's writes for a file. Each is fenced by its attempt, so a new upload or a takeover ends them. */
export class FileWriter {
  work: FileWork;
  #usage: Usage | null;
  #progress: FileView['progress'] = null;

  private constructor(
    readonly scope: Scope,
    private readonly queue: KnowledgeQueue,
    readonly file: ClaimedFile,
    readonly collection: CollectionRow,
  ) {
    this.work = file.work;
    this.#usage = file.usage;
  }

  /** Undefined when there is nothing to do. */
  static claim(scope: Scope, queue: KnowledgeQueue, job: KnowledgeJob): Promise<FileWriter | undefined> {
    return scope.transaction(async (tx) => {
      const [[found], holdsJob] = await Promise.all([
        tx.query<Pick<KnowledgeFile, 'status' | 'work'>>(
          'SELECT status, work FROM stepwell.files WHERE id = $1 FOR NO KEY UPDATE',
          [job.subjectId],
        ),
        queue.holds(tx, job),
      ]);
      if (!holdsJob || (found?.status !== 'queued' && found?.status !== 'processing')) return undefined;
      const checkAt = found.status === 'processing' ? found.work.task?.checkAt : undefined;
      if (checkAt && !hasPassed(checkAt)) {
        // By this process's clock the job has come early.
        if (job.wakeAt === checkAt) await queue.enqueue(tx, 'file', job.subjectId, checkAt);
        return undefined;
      }
      const [[file], collection] = await Promise.all([
        tx.query<ClaimedFile>(
          `UPDATE stepwell.files SET status = 'processing', attempt = attempt + 1, losses = losses + (status = 'processing' AND $2)::int WHERE id = $1
           RETURNING id, name, upload_id AS "uploadId", content_id AS "contentId", index_key AS "indexKey", tag_key AS "tagKey",
             block_count AS "blockCount", attempt, losses, work, usage`,
          [job.subjectId, job.retryCount > 0],
        ),
        collectionOfFile(tx, job.subjectId),
      ]);
      return file && collection && new FileWriter(scope, queue, file, collection);
    });
  }

  /** It is stored with the next write. */
  count(usage: Usage): void {
    this.#usage = addUsage(this.#usage ?? NO_USAGE, usage);
  }

  /** Only shows where the work stands. It does not count as getting anywhere. */
  async report(progress: FileView['progress']): Promise<void> {
    this.#progress = progress;
    await this.write(undefined, false);
  }

  /** Stores what `change` does together with the state of the work. */
  write(change?: (tx: Transaction) => Promise<unknown>, isProgress = true, progress = this.#progress): Promise<void> {
    this.#progress = progress;
    return this.scope.transaction(async (tx) => {
      await this.#fence(tx, 'work = $3, usage = $4, progress = $5, losses = CASE WHEN $6 THEN 0 ELSE losses END', [
        JSON.stringify(cleanValue(this.work)),
        jsonParam(this.#usage),
        jsonParam(progress),
        isProgress,
      ]);
      await change?.(tx);
    });
  }

  /** Leaves a job for when the task is next to be asked. */
  wait(task: NonNullable<FileWork['task']>): Promise<void> {
    this.work = { ...this.work, task };
    return this.write((tx) => this.queue.enqueue(tx, 'file', this.file.id, task.checkAt));
  }

  /** Makes the latest upload and its index live, all at once, and then clears away what they replace. */
  async finish(blockCount: number): Promise<void> {
    const { id, uploadId } = this.file;
    const { indexKey, tagKey } = this.collection;
    await this.scope.transaction(async (tx) => {
      await lockCollectionOfFile(tx, id);
      await this.#fence(tx, 'content_id = upload_id, index_key = $3, tag_key = $4', [indexKey, tagKey]);
      await tx.query(
        `WITH switched AS (
           UPDATE stepwell.segments SET is_live = (content_id = $2 AND index_key = $3) WHERE file_id = $1 RETURNING is_live, word_count
         ), counted AS (SELECT coalesce(sum(word_count) FILTER (WHERE is_live), 0) AS words FROM switched
         ), totals AS (
           UPDATE stepwell.collections c SET block_count = c.block_count - f.block_count + $4, word_count = c.word_count - f.word_count + words
           FROM stepwell.files f, counted WHERE f.id = $1 AND c.id = f.collection_id)
         UPDATE stepwell.files SET block_count = $4, word_count = words FROM counted WHERE id = $1`,
        [id, uploadId, indexKey, blockCount],
      );
    });
    await this.#end('ready', null);
  }

  /** What was live stays so. */
  fail(error: RunError): Promise<void> {
    return this.#end('failed', cleanValue(error));
  }

  /** Deletes what an unfinished import of the latest upload has left. */
  async clearUpload(tx: Transaction): Promise<void> {
    for (const table of ['blocks', 'tags', 'segments'])
      await tx.query(`DELETE FROM stepwell.${table} WHERE file_id = $1 AND content_id = $2`, [
        this.file.id,
        this.file.uploadId,
      ]);
  }

  #end(status: 'ready' | 'failed', error: RunError | null): Promise<void> {
    const { id } = this.file;
    const live = '(SELECT content_id FROM stepwell.files WHERE id = $1)';
    return this.scope.transaction(async (tx) => {
      await this.#fence(tx, `status = $3, error = $4, usage = $5, progress = NULL, work = '{}'`, [
        status,
        jsonParam(error),
        jsonParam(this.#usage),
      ]);
      await Promise.all([
        tx.query('DELETE FROM stepwell.segments WHERE file_id = $1 AND NOT is_live', [id]),
        tx.query(`DELETE FROM stepwell.blocks WHERE file_id = $1 AND content_id IS DISTINCT FROM ${live}`, [id]),
        tx.query(
          `DELETE FROM stepwell.tags WHERE file_id = $1 AND content_id IS NOT NULL AND content_id IS DISTINCT FROM ${live}`,
          [id],
        ),
        tx.query(`DELETE FROM stepwell.uploads WHERE file_id = $1 AND id <> $2 AND id IS DISTINCT FROM ${live}`, [
          id,
          this.file.uploadId,
        ]),
      ]);
    });
  }

  async #fence(tx: Transaction, assignments: string, params: unknown[]): Promise<void> {
    const sql = `UPDATE stepwell.files SET ${assignments}, updated_at = now() WHERE id = $1 AND attempt = $2 RETURNING id`;
    if ((await tx.query(sql, [this.file.id, this.file.attempt, ...params])).length === 0) throw new ClaimLost();
  }
}

export async function saveFetched(
  tx: Transaction,
  { id, uploadId }: ClaimedFile,
  mediaType: string,
  bytes: Buffer,
): Promise<void> {
  await tx.query('UPDATE stepwell.uploads SET media_type = $3, bytes = $4 WHERE file_id = $1 AND id = $2', [
    id,
    uploadId,
    mediaType,
    bytes,
  ]);
}
