import { Injectable } from '@nestjs/common';
import type { ChatExport } from '#contract';
import { type ChatMessage, textOf } from '#core';
import {
  cancelChat,
  chatBytes,
  type ChatRow,
  copyWorkspace,
  createChat,
  cutAt,
  Database,
  deleteChat,
  exportChat,
  findChatByKeys,
  importChat,
  listQuestions,
  type NewChat,
  type Question,
  releaseKeys,
  type Transaction,
} from '#store';
import { EventHub } from '../../events/event-hub.js';
import { type Caller, ownedBy } from '../auth/caller.js';
import { StorageGauge } from '../limits/storage-gauge.js';
import { requireLiveProfile } from '../runs/run-input.js';
import type { Exchange } from './exchange.js';

type Place = Pick<Exchange, 'profile' | 'thread' | 'user'>;

function chatAt(caller: Caller, { profile, thread, user }: Place): NewChat {
  return {
    profileId: profile,
    userId: caller.user ?? user ?? null,
    hidden: false,
    keys: { thread },
    variables: {},
    title: null,
  };
}

/** How many of the stored questions the front end still has. It may have others too, which were refused here. */
function countKept(stored: readonly Question[], history: readonly ChatMessage[]): number {
  let kept = 0;
  for (const { role, content } of history) {
    const next = stored[kept];
    if (role === 'user' && next && textOf(next.content) === textOf(content)) kept++;
  }
  return kept;
}

/** A conversation that began elsewhere, as runs that have ended. */
function asRuns(
  history: readonly ChatMessage[],
  profileVersion: number,
): Pick<ChatExport, 'messages' | 'runs' | 'journal'> {
  const createdAt = new Date().toISOString();
  const said = history[0]?.role === 'assistant' ? history.slice(1) : history;
  const messages = said.map(({ role, content }, index) => {
    const seq = index + 1;
    return { id: String(seq), seq, role, content, runId: String(role === 'user' ? seq : index), createdAt };
  });
  const nothing = {
    exposeSteps: false,
    variables: {},
    iterations: 0,
    usage: null,
    served: null,
    output: null,
    error: null,
    metadata: null,
  };
  const runs = messages
    .filter(({ role }) => role === 'user')
    .map(({ id, seq }) => {
      const status = messages[seq]?.role === 'assistant' ? ('completed' as const) : ('cancelled' as const);
      return { ...nothing, id, seq, profileVersion, status, createdAt, finishedAt: createdAt };
    });
  return { messages, runs, journal: [] };
}

/** A front end's thread is the chat with the keys `{ thread }`. Editing or regenerating a message moves those to a fork. */
@Injectable()
export class Threads {
  constructor(
    private readonly database: Database,
    private readonly storage: StorageGauge,
    private readonly hub: EventHub,
  ) {}

  async find(caller: Caller, place: Place): Promise<ChatRow | undefined> {
    return ownedBy(caller, await findChatByKeys(this.database.tenant(caller.tenantId), chatAt(caller, place)));
  }

  /** The chat that holds `history`; without that, the thread's chat as it is. */
  async chatFor(caller: Caller, place: Place, history: readonly ChatMessage[] | undefined): Promise<string> {
    const scope = this.database.tenant(caller.tenantId);
    const known = await this.find(caller, place);
    const stored = known && history ? await listQuestions(scope, known.id) : [];
    const kept = countKept(stored, history ?? []);
    const mayBring = caller.role !== 'user' || caller.ownContext;
    const brought = kept === 0 && mayBring && history?.some(({ role }) => role === 'user') ? history : [];
    const isBranch = kept < stored.length || brought.length > 0;
    if (known && !isBranch) return known.id;
    if (known) await this.storage.admit(caller, await chatBytes(scope, known.id));
    return this.hub.commit(caller.tenantId, async ({ tx, runs }) => {
      const { version } = await requireLiveProfile(tx, caller, place.profile);
      const { chat, created } = await createChat(tx, chatAt(caller, place));
      // Of two requests at once, the later goes on from what the earlier has made.
      if (!isBranch || (!created && chat.id !== known?.id)) return chat.id;
      runs.push(...(await cancelChat(tx, this.database.queue, chat.id)));
      return branch(tx, chat, stored[kept - 1], asRuns(brought, version));
    });
  }
}

async function branch(
  tx: Transaction,
  chat: ChatRow,
  last: Question | undefined,
  brought: ReturnType<typeof asRuns>,
): Promise<string> {
  const whole = await exportChat(tx, chat);
  const part = (last && cutAt(whole, last.lastId)) ?? { ...whole, chat: { ...whole.chat, summary: null }, ...brought };
  await releaseKeys(tx, chat.id);
  const { id } = await importChat(tx, { ...part, chat: { ...part.chat, createdAt: new Date().toISOString() } });
  await copyWorkspace(tx, chat.id, id);
  if (whole.messages.length === 0) await deleteChat(tx, chat.id);
  return id;
}
