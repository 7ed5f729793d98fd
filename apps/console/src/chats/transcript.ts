import type { Message, Run } from '#client';
import { readAll } from '../api/queries.js';

/** A run with its messages; or, without a run, one message of the application. */
export interface Turn {
  id: string;
  run: Run | undefined;
  messages: Message[];
}

/** Each answer follows its question, though a queued question may have arrived before an earlier answer. */
export async function readTranscript(chatId: string, signal: AbortSignal): Promise<Turn[]> {
  // In this order, a run that has completed always has its answer among the messages.
  const runs = new Map((await readAll('listRuns', { query: { chatId } }, signal)).map((run) => [run.id, run]));
  const messages = await readAll('listMessages', { params: { id: chatId } }, signal);
  const turns = new Map<string, Turn>();
  for (const message of messages) {
    const id = message.runId ?? message.id;
    const turn = turns.get(id) ?? { id, run: runs.get(id), messages: [] };
    turn.messages.push(message);
    turns.set(id, turn);
  }
  return [...turns.values()];
}
