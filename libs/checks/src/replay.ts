import {
  type AgentExecutor,
  type AgentProfile,
  ChatAgentContext,
  type ChatRepository,
  excerpt,
  type RunError,
  sortedJson,
  type StandIn,
  type Steering,
  type StoredMessage,
  textOf,
} from '#core';
import { pastOutcome, type PastRun, recordedCalls, stepsOf } from './past-run.js';
import { type Call, failedWith, type Outcome, type ReplayResult } from './results.js';
import { buildForTrial, isOwnFailure, openAllTools, outcomeOf, type TrialHost, tryRun } from './trial.js';

const INPUT_SHOWN = 2000;

/** Runs past runs again on one version. It stores nothing and runs no tool. */
export class Replayer {
  #executor: Promise<AgentExecutor> | undefined;

  constructor(
    private readonly profile: AgentProfile,
    private readonly host: TrialHost,
  ) {}

  async replay(past: PastRun): Promise<ReplayResult> {
    const { host } = this;
    const divergences: Call[] = [];
    try {
      const executor = await (this.#executor ??= buildForTrial(this.profile, host));
      await host.giveWay?.();
      await openAllTools(executor, past);
      const options = {
        context: Object.assign(new ChatAgentContext(past.id, readOnlyChat(past)), { gauge: past.gauge }),
        // The files may have changed since, and that is not the version's doing.
        journal: past.journal.filter(
          ({ kind }) => kind === 'brief' || (kind === 'passages' && this.#hasSame('knowledge', past)),
        ),
        user: past.user,
        variables: past.variables,
        standIn: fromRecord(past, this.#hasSame('middleware', past), divergences),
        takeSteering: steeringOf(past),
      };
      return compare(past, outcomeOf(await tryRun(executor, options, host)), divergences);
    } catch (error) {
      if (!isOwnFailure(error, host)) throw error;
      return replayThatCannotRun(past, error);
    }
  }

  #hasSame(key: 'knowledge' | 'middleware', { profile }: PastRun): boolean {
    return sortedJson(profile?.[key]) === sortedJson(this.profile[key]);
  }
}

export function replayThatCannotRun(past: PastRun, { code, message }: RunError): ReplayResult {
  return compare(past, failedWith({ code, message }), []);
}

function readOnlyChat(past: PastRun): ChatRepository {
  let { summary, messages } = past.before;
  const request: StoredMessage = { role: 'user', content: past.request, position: past.seq };
  return {
    load: async () => ({ summary, messages: [...messages, request] }),
    append: async () => undefined,
    async saveSummary(_chatId, made) {
      summary = made;
      messages = messages.filter(({ position }) => position > made.through);
    },
    search: (_chatId, ...asked) => past.older.search(...asked),
    read: (_chatId, ...asked) => past.older.read(...asked),
    earlierSteps: (_chatId, runs) => past.earlierSteps(runs),
  };
}

/** Each recorded result answers one call: a second refund is not the first. */
function fromRecord(past: PastRun, isFinal: boolean, divergences: Call[]): StandIn {
  const unused = recordedCalls(past).map((call) => ({ ...call, key: sortedJson([call.tool, call.input]) }));
  return (tool, input) => {
    const key = sortedJson([tool, input]);
    const index = unused.findIndex((call) => call.key === key);
    const [recorded] = index < 0 ? [] : unused.splice(index, 1);
    if (recorded) return { ...recorded, isFinal };
    divergences.push({ tool, input });
    return { status: 'error', output: `${tool} is unavailable at the moment.` };
  };
}

/** Each steering message joins after as many steps as it did then. */
function steeringOf(past: PastRun): () => Steering[] {
  const joined = stepsOf(past).filter(({ notes }) => notes?.steering);
  let taken = -1;
  return () => {
    taken++;
    return joined
      .filter(({ iteration }) => iteration === taken)
      .map((step) => ({ content: step.notes?.steering?.content ?? step.content }));
  };
}

function compare(past: PastRun, now: Outcome, divergences: Call[]): ReplayResult {
  const old = pastOutcome(past);
  // JSON that differs only in spacing or the order of its keys is the same answer.
  const answerOf = ({ answer, output }: Outcome): unknown =>
    old.output !== null && now.output !== null ? output : answer;
  const pairs = [
    ['answer', answerOf(old), answerOf(now)],
    ['toolCalls', old.toolCalls, now.toolCalls],
    ['status', old.status, now.status],
  ] as const;
  const changes = pairs.flatMap(([what, before, after]) => (sortedJson(before) === sortedJson(after) ? [] : [what]));
  return {
    kind: 'replay',
    runId: past.id,
    input: excerpt(textOf(past.request), INPUT_SHOWN),
    changed: changes.length > 0,
    changes,
    divergences,
    old,
    new: now,
    usage: now.usage,
  };
}
