import type { Chat, Message } from '#client';
import { textOf } from '../runs/describe.js';
import { counted } from '../support/wording.js';
import { note } from '../terminal/output.js';
import { oneLine, plain } from '../terminal/plain.js';
import { columnsOf } from '../terminal/style.js';
import { fitted } from '../terminal/width.js';

const SPEAKERS = { user: 'User', assistant: 'Assistant', application: 'Application' } as const;
const RECALLED = 4;

export function toMarkdown(chat: Chat, messages: readonly Message[]): string {
  const turns = messages.map((message) => `## ${SPEAKERS[message.role]}\n\n${plain(textOf(message)).trim()}`);
  const title = oneLine(chat.title ?? `Chat with ${chat.profile}`);
  return `${[`# ${title}`, `Begun ${oneLine(chat.createdAt)}.`, ...turns].join('\n\n')}\n`;
}

/** Reminds the person where a chat stands. */
export function showRecap(messages: readonly Message[]): void {
  if (messages.length > RECALLED) note(`  … ${counted(messages.length - RECALLED, 'earlier message')}`, 'dim');
  for (const message of messages.slice(-RECALLED))
    note(fitted(`  ${SPEAKERS[message.role]}: ${oneLine(textOf(message))}`, columnsOf(process.stderr)), 'dim');
}
