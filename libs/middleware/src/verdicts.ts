import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import {
  AgentError,
  type ChatMessage,
  type Content,
  type ExecutionContext,
  type Middleware,
  NO_ANSWER_LEAD,
} from '#core';

export const LEFT_OUT = '[A message that was blocked.]';

const MOST_EARLIER_JUDGED = 5;
const REMEMBERED = { max: 1000, ttl: 3_600_000 };

export interface Verdict {
  allowed: boolean;
  reason: string;
}

/** Asks a profile. It throws when there is no verdict, so that nothing passes unjudged. */
export type Judge = (profile: string, content: Content, run: ExecutionContext) => Promise<Verdict>;

export type Hooks = Omit<Middleware, 'name'>;

async function firstObjection(
  judge: Judge,
  profiles: string[],
  content: Content,
  run: ExecutionContext,
): Promise<Verdict | undefined> {
  return (await Promise.all(profiles.map((profile) => judge(profile, content, run)))).find(({ allowed }) => !allowed);
}

function blocked(what: string, { reason }: Verdict): string {
  return `A guardrail blocked the ${what}${reason ? `: ${reason}` : '.'}`;
}

/** A run can be cancelled or fail before its message is judged. */
function unanswered(history: readonly ChatMessage[]): Content[] {
  const found: Content[] = [];
  let isAnswered = false;
  for (const message of history.slice(0, -1).toReversed()) {
    if (message.role === 'assistant') isAnswered = !message.content.startsWith(NO_ANSWER_LEAD);
    else if (!isAnswered && !message.isBackground) found.push(message.content);
  }
  return found;
}

export function judgeInput(judge: Judge, profiles: string[]): Hooks {
  const earlierVerdicts = new LRUCache<string, boolean>(REMEMBERED);
  const passed = new WeakMap<ExecutionContext, Set<Content>>();
  const isBlocked = async (content: Content, run: ExecutionContext): Promise<boolean> => {
    const key = createHash('sha256')
      .update(JSON.stringify([run.user, content]))
      .digest('base64');
    const verdict = earlierVerdicts.get(key) ?? (await firstObjection(judge, profiles, content, run)) !== undefined;
    earlierVerdicts.set(key, verdict);
    return verdict;
  };
  return {
    async beforeLlm(request, run) {
      const judged = passed.get(run) ?? new Set();
      passed.set(run, judged);
      // Whatever came before an action has been judged, maybe by another worker.
      const acted = run.steps.findLastIndex(({ type }) => type === 'action');
      const steering = run.steps
        .slice(acted + 1)
        .flatMap(({ notes, content }) => (notes?.steering ? [notes.steering.content ?? content] : []));
      for (const content of [
        ...(acted < 0 ? run.history.slice(-1).map((message) => message.content) : []),
        ...steering,
      ]) {
        const objection = judged.has(content) ? undefined : await firstObjection(judge, profiles, content, run);
        if (objection) throw new AgentError('input_blocked', blocked('message', objection));
        judged.add(content);
      }

      const earlier = unanswered(run.history).filter((content) => !judged.has(content));
      const verdicts = await Promise.all(
        earlier.slice(0, MOST_EARLIER_JUDGED).map((content) => isBlocked(content, run)),
      );
      const leftOut = earlier.filter(
        (content, index) => (verdicts[index] ?? true) && content !== run.history.at(-1)?.content,
      );
      if (leftOut.length === 0) return undefined;
      const messages = request.messages.map((message) =>
        message.role === 'user' && leftOut.includes(message.content) ? { ...message, content: LEFT_OUT } : message,
      );
      return { request: { ...request, messages } };
    },
  };
}

/** Nothing streams: the answer is held until it has passed. */
export function judgeOutput(judge: Judge, profiles: string[]): Hooks {
  return {
    transformText: (text, _run, final) => (final ? text : { text: '', hold: text }),
    async afterStep(outcome, run) {
      const objection = outcome.type === 'complete' && (await firstObjection(judge, profiles, outcome.answer, run));
      return objection
        ? { type: 'failed', error: { code: 'output_blocked', message: blocked('answer', objection) } }
        : undefined;
    },
  };
}
