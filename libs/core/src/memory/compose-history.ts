import type { ChatMessage, HistoryOptions } from '../context/agent-context.js';
import type { ChatSummary, LoadedChat, StoredMessage } from '../context/chat-agent-context.js';
import { textOf } from '../model/content.js';
import { estimateTokens } from '../model/usage.js';
import { excerpt } from '../text/clean-text.js';
import { startsTurn, tokensIn, windowStart } from './history-window.js';
import { distinctTurns, mergeRecalled, searchInMemory, SPARE_FACTOR, turnsOf } from './recall.js';
import type { OlderMessages, Selection } from './selectors.js';

export const SUMMARY_LEAD = 'Summary of the conversation so far:\n';

/** Of the room for history, once the chat has outgrown it. */
const RECALL_SHARE = 0.25;
/** A backlog of more windows than this, as after an import, is left out of the summary. */
const MOST_SUMMARISED = 4;

/** A conversation, wherever it is kept. Without `search` and `read`, those look through what `load` gave. */
export interface ChatSource {
  load(missing: (messages: readonly StoredMessage[]) => number): Promise<LoadedChat>;
  saveSummary?(summary: ChatSummary): Promise<void>;
  search?(query: string, before: number, limit: number): Promise<StoredMessage[]>;
  read?(after: number, before: number, limit: number): Promise<StoredMessage[]>;
}

/** What the model is to see of a conversation: the summary, the older turns that selectors pick, and the newest ones. */
export async function composeHistory(source: ChatSource, options: HistoryOptions): Promise<ChatMessage[]> {
  const { recent, recallers = [] } = options.selection ?? {};
  const { compaction } = options;
  const budget = compaction === 'none' ? Infinity : options.contextTokens;
  const summarises = compaction === 'summarize' && source.saveSummary !== undefined;
  const loaded = await source.load((messages) =>
    missing(messages, recent, summarises ? budget * MOST_SUMMARISED : budget),
  );
  const { messages } = loaded;
  const selected = recent ? recentStart(messages, recent) : 0;
  let summary = selected === 0 && !loaded.hasOlder ? loaded.summary : undefined;

  const isWhole = !loaded.summary && !loaded.hasOlder && selected === 0 && tokensIn(messages) <= budget;
  const recallRoom = isWhole || recallers.length === 0 ? 0 : options.contextTokens * RECALL_SHARE;
  const startWithin = (tokens: number): number => Math.max(selected, windowStart(messages, tokens));
  const fitting = (): number => startWithin(budget - recallRoom - estimateTokens(summary?.text ?? ''));
  if (fitting() > selected) summary = loaded.summary;
  let start = fitting();
  if (start > selected && summarises) {
    // Down to half the window, so that the next turns need no summary of their own.
    const kept = Math.max(start, startWithin(budget / 2));
    const summarised = messages.slice(0, kept);
    const text = await options.summarize(transcript(summary, summarised, options), messages.slice(kept));
    if (text !== undefined) {
      summary = { text, through: (summarised.at(-1) as StoredMessage).position };
      await source.saveSummary?.(summary);
      start = kept;
    }
  }
  const recalled =
    recallRoom > 0 ? await recall(source, messages.slice(0, start), messages.slice(start), options, recallRoom) : [];
  // The window gets what the selectors have left of their room.
  if (summary === loaded.summary)
    start = Math.min(start, startWithin(budget - tokensIn(recalled) - estimateTokens(summary?.text ?? '')));
  const window = messages.slice(start);
  const older = recalled.filter(({ position }) => position < (window[0]?.position ?? 0));
  const shown = [...older, ...window].map(({ position: _, ...message }) => message);
  // A summary that was made for a wider window must not fill a narrower one.
  return summary
    ? [{ role: 'user', content: SUMMARY_LEAD + withinTokens(summary.text, Math.max(budget / 2, 100)) }, ...shown]
    : shown;
}

/** About how many more messages must be read, going by the size of those so far. */
function missing(messages: readonly StoredMessage[], recent: Selection['recent'], mostTokens: number): number {
  const tokens = tokensIn(messages);
  const toReach = (wanted: number): number =>
    wanted < tokens ? 0 : Math.ceil(((wanted - tokens) * messages.length) / (tokens || 1)) + 1;
  const wanted = recent ? Math.max(recent.messages + 1 - messages.length, toReach(recent.tokens)) : Infinity;
  return Math.min(wanted, toReach(mostTokens));
}

/** The count is of the messages before the request, and is rounded down to whole turns. */
function recentStart(
  messages: readonly StoredMessage[],
  { messages: count, tokens }: NonNullable<Selection['recent']>,
): number {
  const byCount = messages.findIndex((_, index) => index >= messages.length - 1 - count && startsTurn(messages, index));
  return Math.min(byCount < 0 ? Infinity : byCount, windowStart(messages, tokens));
}

async function recall(
  source: ChatSource,
  loaded: StoredMessage[],
  window: StoredMessage[],
  { selection, run }: HistoryOptions,
  tokens: number,
): Promise<StoredMessage[]> {
  const before = window[0]?.position ?? 0;
  const older: OlderMessages = {
    request: textOf(window.at(-1)?.content ?? ''),
    async search(query, limit) {
      const wanted = limit * SPARE_FACTOR;
      return distinctTurns(
        (await source.search?.(query, before, wanted)) ?? searchInMemory(loaded, query, wanted),
        limit,
      );
    },
    read: async (after, limit) =>
      (await source.read?.(after, before, limit)) ??
      turnsOf(loaded.filter(({ position }) => position > after))
        .slice(0, limit)
        .flat(),
  };
  const lists = run ? await Promise.all((selection?.recallers ?? []).map((select) => select(older, run))) : [];
  return mergeRecalled(lists, before, older.request, tokens);
}

export function withinTokens(text: string, tokens: number): string {
  const size = estimateTokens(text);
  return size <= tokens ? text : excerpt(text, Math.ceil((text.length * tokens) / size));
}

/** The earlier summary whole, and the messages shortened by one share when together they would be too long. */
function transcript(summary: ChatSummary | undefined, messages: StoredMessage[], options: HistoryOptions): string {
  const lines = messages.map(({ role, content }) => `${role}: ${textOf(content)}`);
  const share = Math.min(1, (options.transcriptTokens ?? options.contextTokens) / estimateTokens(lines.join('')));
  const shortened = lines.map((line) => excerpt(line, Math.ceil(line.length * share)));
  return [...(summary ? [`user: ${SUMMARY_LEAD}${summary.text}`] : []), ...shortened].join('\n\n');
}
