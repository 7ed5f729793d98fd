import type { ChatEntry } from './events.js';
import type { MessageRow } from './rows.js';

// An answer is stored once, as a message. Its step is stored without the text, and gets that back when it is read.

/** `message` is stored by the same write. */
export function toStored(entry: ChatEntry, message: Pick<MessageRow, 'role' | 'content'> | undefined): object {
  if (entry.kind !== 'step' || message?.role !== 'assistant') return entry.data;
  const { type, content, iteration, ...rest } = entry.data;
  const isRepeat = type === 'answer' && content === message.content && Object.keys(rest).length === 0;
  return isRepeat ? { type, iteration } : entry.data;
}

/** In place of `data`, for a query on `stepwell.journal` that may meet an answer. */
export const ENTRY_DATA = `
  CASE WHEN data::text ~ '^[{]"type":"answer","iteration":[0-9]+[}]$' THEN json_build_object(
    'type', 'answer',
    'content', (SELECT content FROM stepwell.messages WHERE run_id = journal.run_id AND role = 'assistant'),
    'iteration', data -> 'iteration'
  ) ELSE data END AS data`;
