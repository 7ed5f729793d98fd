import { Injectable } from '@nestjs/common';
import {
  type Brief,
  type CallResolution,
  type ChatMessage,
  compileSchema,
  type Content,
  type JournalEntry,
  messageOf,
  NO_USAGE,
  type PendingCall,
  sortedJson,
  textOf,
  type Usage,
} from '#core';
import { Database, findRun, listMessages, listRuns, listWaits, readJournal, type RunRow } from '#store';
import { type Caller, ownedBy } from '../auth/caller.js';
import { ApiError, forbidden, invalid } from '../http/api-error.js';
import type { Idempotency } from '../http/idempotency.js';
import { type Posted, Posting } from '../runs/posting.js';
import { RunControl } from '../runs/run-control.js';
import type { Answer, Exchange } from './exchange.js';
import { Threads } from './threads.js';

/** A caller with no thread may have wanted no more than the call itself. */
const ABANDONED_SECONDS = 3600;
const MAX_BRIEF_LENGTH = 1024 * 1024;
const GO_ON = 'Go on from the results of your tool calls above.';

/** The part of a run that one request is shown. */
export interface Turn {
  run: RunRow;
  /** Its events come after this number. */
  after: number;
  /** Waits up to this number are over. */
  settledThrough?: number;
  answered: readonly Answer[];
  usageBefore: Usage;
  /** The names of the caller's own tools. */
  ownTools: readonly string[];
}

export function answers({ callId, resolution }: Answer, call: PendingCall): boolean {
  return call.callId === callId && ('output' in resolution ? call.kind === 'client' : call.approval === 'user');
}

/** Starts the run that a request asks for, or goes on with the one whose calls it answers. */
@Injectable()
export class Turns {
  constructor(
    private readonly database: Database,
    private readonly posting: Posting,
    private readonly control: RunControl,
    private readonly threads: Threads,
  ) {}

  /** `runId` is that of the calls which a request with no thread answers. */
  async begin(caller: Caller, exchange: Exchange, key?: Idempotency, runId?: string): Promise<Turn> {
    const { transcript, thread } = exchange;
    if (caller.role === 'user' && (exchange.user ?? caller.user) !== caller.user)
      throw forbidden('A user token can act only for its own user.');
    const ownTools = (exchange.brief.tools ?? []).map(({ name }) => name);
    const earlier = transcript.answers.length > 0 ? await this.#awaiting(caller, exchange, runId) : undefined;
    const isNewMessage = transcript.answers.length === 0 || (await this.#hasMovedOn(caller, earlier, exchange));
    const turn = earlier && !isNewMessage ? await this.#goOn(caller, earlier, exchange) : undefined;
    if (turn) return { ...turn, ownTools };
    if (!isNewMessage && thread !== undefined)
      throw new ApiError(409, 'already_settled', 'The thread waits on none of these calls. Send a new message.');
    const { run, seq } = await this.#start(caller, exchange, key);
    return { run, after: seq - 1, answered: [], usageBefore: NO_USAGE, ownTools };
  }

  /** The thread's newest run. */
  async latest(caller: Caller, place: Pick<Exchange, 'profile' | 'thread' | 'user'>): Promise<RunRow | undefined> {
    const chat = await this.threads.find(caller, place);
    return chat && (await listRuns(this.database.tenant(caller.tenantId), { chatId: chat.id }, undefined, 1))[0];
  }

  /** All of a run, up to its end or a wait that is not over yet. */
  async fromStart({ tenantId }: Caller, run: RunRow): Promise<Turn> {
    const [newest] = run.status === 'waiting' ? await listWaits(this.database.tenant(tenantId), run.id) : [];
    const settledThrough = newest ? Math.min(newest.seq - 1, run.head) : run.head;
    return { run, after: run.seq - 1, settledThrough, answered: [], usageBefore: NO_USAGE, ownTools: [] };
  }

  async #awaiting(caller: Caller, exchange: Exchange, runId: string | undefined): Promise<RunRow | undefined> {
    if (exchange.thread !== undefined) return this.latest(caller, exchange);
    const run =
      runId === undefined ? undefined : ownedBy(caller, await findRun(this.database.tenant(caller.tenantId), runId));
    const isSame = run?.profileId === exchange.profile && run.userId === (caller.user ?? exchange.user ?? null);
    return isSame && run.hidden && run.status !== 'cancelled' ? run : undefined;
  }

  /** A front end may close its open approvals in the request that brings the next message. */
  async #hasMovedOn({ tenantId }: Caller, run: RunRow | undefined, { transcript }: Exchange): Promise<boolean> {
    const last = transcript.messages.at(-1);
    if (last?.role !== 'user') return false;
    const [request] = run ? await listMessages(this.database.tenant(tenantId), run.chatId, run.seq - 1, 1) : [];
    return !request || textOf(request.content) !== textOf(last.content);
  }

  /** A request that is sent again finds its calls settled, and is shown the same. Undefined when it answers no call of the run. */
  async #goOn(
    caller: Caller,
    run: RunRow,
    { transcript, thread }: Exchange,
  ): Promise<Omit<Turn, 'ownTools'> | undefined> {
    const scope = this.database.tenant(caller.tenantId);
    const to = (calls: readonly PendingCall[]): Answer[] =>
      transcript.answers.filter((answer) => calls.some((call) => answers(answer, call)));
    const waits = await listWaits(scope, run.id);
    const newest = waits.map(({ pending }) => to(pending)).find((given) => given.length > 0);
    // A call that was answered after others beside it has been waited on twice.
    const wait = newest && waits.findLast(({ pending }) => newest.every((answer) => to(pending).includes(answer)));
    if (!wait) return undefined;
    const answered = to(wait.pending);
    if (thread === undefined && contradicts(answered, await readJournal(scope, run.id, wait.seq))) return undefined;
    for (const { callId, resolution } of to(run.pending ?? [])) {
      await this.control.resolve(caller, run.id, callId, resolution, undefined).catch((error: unknown) => {
        if (!(error instanceof ApiError) || error.code !== 'already_settled') throw error;
      });
    }
    return { run, after: wait.seq, answered, usageBefore: wait.usage ?? NO_USAGE };
  }

  async #start(caller: Caller, exchange: Exchange, key: Idempotency): Promise<Posted> {
    const { profile, thread, user, variables, transcript } = exchange;
    const last = transcript.messages.at(-1);
    if (last?.role !== 'user' && transcript.answers.length === 0)
      throw invalid([
        { path: ['messages'], message: "must end with a user's message, or with the results of tool calls" },
      ]);
    const [history, content]: [ChatMessage[], Content] =
      last?.role === 'user' ? [transcript.messages.slice(0, -1), last.content] : [transcript.messages, GO_ON];
    const brief = briefOf(caller, exchange, thread === undefined ? history : []);
    if (thread === undefined) return this.posting.start(caller, { profile, content, variables }, key, { user, brief });
    const chatId = await this.threads.chatFor(caller, exchange, exchange.isPartial ? undefined : history);
    return this.posting.post(caller, chatId, { content, whenBusy: 'interrupt' }, key, brief);
  }
}

/** With no thread, a caller can send the same calls with other results, and means another conversation by that. */
function contradicts(answered: readonly Answer[], journal: readonly JournalEntry[]): boolean {
  const given = new Map<string, CallResolution>(answered.map(({ callId, resolution }) => [callId, resolution]));
  return journal.some((entry) => {
    if (entry.kind !== 'resolved') return false;
    const { callId, ...stored } = entry.data;
    return given.has(callId) && 'output' in stored && sortedJson(given.get(callId)) !== sortedJson(stored);
  });
}

function briefOf(
  caller: Caller,
  { transcript, thread, brief: { tools = [], responseFormat } }: Exchange,
  history: ChatMessage[],
): Brief | undefined {
  const instructions = transcript.instructions.join('\n\n');
  const settings: Brief = {
    ...(instructions && { instructions }),
    ...(tools.length > 0 && { tools, ...(thread === undefined && { waitSeconds: ABANDONED_SECONDS }) }),
    ...(responseFormat && { responseFormat }),
  };
  const brief = { ...settings, ...(history.length > 0 && { history }) };
  if (Object.keys(brief).length === 0) return undefined;
  // They reach the model past the profile's guardrails, and a tool is a way out past its redaction.
  if (caller.role === 'user' && !caller.ownContext)
    throw forbidden(
      'This token cannot bring system messages, context, tools, a format or history of its own. Mint it with `ownContext: true`.',
    );
  if (JSON.stringify(settings).length > MAX_BRIEF_LENGTH)
    throw new ApiError(
      413,
      'too_large',
      `System messages, context and tools are larger than the limit of ${MAX_BRIEF_LENGTH} characters.`,
    );
  try {
    if (responseFormat) compileSchema(responseFormat.schema);
  } catch (error) {
    throw invalid([{ path: ['response_format'], message: messageOf(error) }]);
  }
  return brief;
}
