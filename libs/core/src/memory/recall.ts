import { withImagesAsNotes } from '../capabilities/adapt-request.js';
import type { StoredMessage } from '../context/chat-agent-context.js';
import { textOf } from '../model/content.js';
import { estimateTokens } from '../model/usage.js';
import { cleanText } from '../text/clean-text.js';
import { rankTexts } from '../text/rank-texts.js';
import { startsTurn } from './history-window.js';

const PIECE_LENGTH = 200;
/** The most of the room for older messages that one of them may take. */
const MESSAGE_SHARE = 1 / 3;
/** Turns that ask the same are counted once, so more are fetched than are wanted. */
export const SPARE_FACTOR = 4;

export function turnsOf(messages: readonly StoredMessage[]): StoredMessage[][] {
  const turns: StoredMessage[][] = [];
  for (const [index, message] of messages.entries()) {
    if (index === 0 || startsTurn(messages, index)) turns.push([]);
    turns.at(-1)?.push(message);
  }
  return turns;
}

/** A word that much of the chat has says nothing about which turn is meant. */
function mostHolders(turns: number): number {
  return Math.max(3, Math.floor(turns / 4));
}

export function searchInMemory(messages: readonly StoredMessage[], query: string, limit: number): StoredMessage[] {
  const turns = new Map(turnsOf(messages).map((turn) => [turn[0] as StoredMessage, turn]));
  const text = (first: StoredMessage): string =>
    (turns.get(first) ?? []).map(({ content }) => textOf(content)).join('\n');
  return rankTexts(query, [...turns.keys()].toReversed(), text)
    .filter(({ rarest }) => rarest <= mostHolders(turns.size))
    .slice(0, limit)
    .flatMap(({ item }) => turns.get(item) ?? []);
}

/** A question that has been asked before matches itself best, and would crowd out what answers it. */
export function distinctTurns(messages: readonly StoredMessage[], limit: number): StoredMessage[] {
  const asked = new Set<string>();
  return turnsOf(messages)
    .filter(([first]) => asked.size < asked.add(textOf(first?.content ?? '')).size)
    .slice(0, limit)
    .flat();
}

/** Merges what the selectors gave: each turn once, as many as fit, in the chat's order. */
export function mergeRecalled(
  lists: readonly StoredMessage[][],
  before: number,
  request: string,
  tokens: number,
): StoredMessage[] {
  const kept = new Map<number, StoredMessage[]>();
  let room = tokens;
  for (const turn of lists.flatMap(turnsOf)) {
    const { position = before } = turn[0] ?? {};
    if (position >= before || kept.has(position)) continue;
    const shown = turn.map((message) => ({
      ...message,
      content: nearestPart(textOf(withImagesAsNotes(message.content)), request, tokens * MESSAGE_SHARE),
    }));
    const size = shown.reduce((sum, { content }) => sum + estimateTokens(content), 0);
    if (size > room) continue;
    room -= size;
    kept.set(position, shown);
  }
  return [...kept].toSorted(([a], [b]) => a - b).flatMap(([, turn]) => turn);
}

/** Of a text that is too long, the part around its best match. */
function nearestPart(text: string, request: string, tokens: number): string {
  const length = Math.floor((text.length * tokens) / estimateTokens(text));
  if (!(length < text.length)) return text;
  const step = Math.max(Math.min(PIECE_LENGTH, length) / 2, text.length / 2000);
  const pieces = Array.from({ length: Math.ceil(text.length / step) }, (_, index) => ({
    at: Math.floor(index * step),
  }));
  const [best] = rankTexts(request, pieces, ({ at }) => text.slice(at, at + Math.min(2 * step, length)));
  const start = Math.max(0, Math.min((best?.item.at ?? 0) - Math.max(0, length / 2 - step), text.length - length));
  return cleanText(
    `${start > 0 ? '…' : ''}${text.slice(start, start + length)}${start + length < text.length ? '…' : ''}`,
  );
}
