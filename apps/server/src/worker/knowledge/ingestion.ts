import { AgentError } from '#core';
import { ClaimLost, type FileWriter, isUnavailable } from '#store';
import { TenantSuspended } from '../../metering/meter.js';
import { importBlocks } from './import-blocks.js';
import { indexBlocks } from './index-blocks.js';
import { StillRunning } from './long-task.js';
import type { IngestionMeans } from './means.js';
import { tagBlocks } from './tag-blocks.js';

const MAX_LOSSES = 3;

/** Takes one file as far as it goes. Each stage goes on from what is stored, so starting and recovering are one path. */
export async function ingest(writer: FileWriter, means: IngestionMeans): Promise<void> {
  try {
    await runStages(writer, means).catch((error: unknown) => fail(writer, means, error));
  } catch (error) {
    // A newer upload or change has a job of its own.
    if (!(error instanceof StillRunning || error instanceof ClaimLost)) throw error;
  }
}

async function runStages(writer: FileWriter, means: IngestionMeans): Promise<void> {
  const { file, collection } = writer;
  if (file.losses > MAX_LOSSES)
    throw new AgentError(
      'worker_lost',
      `The file lost its worker ${file.losses} times in a row and is not tried again.`,
    );
  const isNew = file.contentId !== file.uploadId;
  const total = isNew ? (writer.work.imported?.blocks ?? (await importBlocks(writer, means))) : file.blockCount;
  await indexBlocks(writer, means, total);
  if (isNew || file.tagKey !== collection.tagKey) await tagBlocks(writer, means, total);
  await writer.finish(total);
}

async function fail(writer: FileWriter, means: IngestionMeans, error: unknown): Promise<void> {
  means.signal.throwIfAborted();
  if (error instanceof AgentError) return writer.fail({ code: error.code, message: error.message });
  if ([StillRunning, ClaimLost, TenantSuspended].some((kind) => error instanceof kind) || isUnavailable(error))
    throw error;
  means.log.error(
    { err: error, tenantId: writer.scope.tenantId, fileId: writer.file.id },
    'a file could not be ingested',
  );
  return writer.fail({
    code: 'internal_error',
    message: "Something went wrong on the server; the operator's log has the cause.",
  });
}
