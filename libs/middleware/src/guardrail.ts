import {
  AgentError,
  type ChatMessage,
  type Content,
  type ExecutionContext,
  isObject,
  type MiddlewareFactory,
  SUMMARY_LEAD,
  textOf,
} from '#core';
import { type PatternOption, patternsSchema } from './patterns/kinds.js';
import { PatternSet } from './patterns/pattern-set.js';
import { masking } from './redact.js';
import { type Hooks, type Judge, judgeInput, judgeOutput, LEFT_OUT } from './verdicts.js';

/** Earlier messages are checked too, since a run can be cancelled or fail before its own message is. */
function guardInput(patterns: PatternSet): Hooks {
  const blockedIn = new WeakMap<readonly ChatMessage[], Content[]>();
  const blocked = (messages: ReadonlyArray<{ content: Content }>, run: ExecutionContext): Content[] => {
    const matches = patterns.matchEach(
      messages.map(({ content }) => textOf(content)),
      run,
    );
    return messages.filter((_, index) => matches[index]).map(({ content }) => content);
  };
  return {
    // Not before the step: a long chat's summary is a model call too.
    beforeLlm(request, run) {
      const { history, steps } = run;
      const latest = history.slice(-1);
      if (blocked([...latest, ...steps.filter(({ notes }) => notes?.steering)], run).length > 0)
        throw new AgentError('input_blocked', 'A guardrail blocked the message.');
      const earlier =
        blockedIn.get(history) ??
        blocked(
          history.filter(({ role }) => role === 'user'),
          run,
        );
      blockedIn.set(history, earlier);
      // A request for a summary has the older messages as one text.
      const isRetold = !request.messages.some(({ content }) => content === latest[0]?.content);
      const messages = request.messages.map((message) => {
        const isBlocked = message.role === 'user' && earlier.includes(message.content);
        if (!isBlocked && !(isRetold && message.role === 'user')) return message;
        // A summary or a set of passages stands for many things, so it loses only its matches.
        const text = textOf(message.content);
        const isOneMessage = isBlocked && !text.startsWith(SUMMARY_LEAD) && !('isBackground' in message);
        if (!isBlocked && typeof message.content !== 'string') return message;
        return { ...message, content: isOneMessage ? LEFT_OUT : patterns.replace(text, run).text };
      });
      return { request: { ...request, messages } };
    },
  };
}

/** A match is masked as it streams, so nobody has seen it by the time that the answer is withdrawn. */
function guardOutput(patterns: PatternSet): Hooks {
  const { transformText, afterStep } = masking(patterns);
  return {
    transformText,
    afterStep(outcome, run) {
      if (outcome.type !== 'complete' || !patterns.matchesAnswer(outcome.answer, run)) return afterStep(outcome, run);
      return { type: 'failed', error: { code: 'output_blocked', message: 'A guardrail blocked the answer.' } };
    },
  };
}

type Check = PatternOption | { profile: string };

const checksSchema = {
  ...patternsSchema,
  items: {
    if: { not: { type: 'object', required: ['profile'] } },
    // oxlint-disable-next-line unicorn/no-thenable -- JSON Schema's keyword
    then: patternsSchema.items,
    else: { properties: { profile: { type: 'string', minLength: 1 } }, additionalProperties: false },
  },
};

function split(checks: unknown): { patterns?: PatternSet; profiles?: string[] } {
  const all = (checks ?? []) as Check[];
  const profiles = all.flatMap((check) => (isObject(check) && 'profile' in check ? [check.profile] : []));
  const patterns = all.filter((check): check is PatternOption => !(isObject(check) && 'profile' in check));
  return {
    ...(patterns.length > 0 && { patterns: new PatternSet(patterns) }),
    ...(profiles.length > 0 && { profiles: [...new Set(profiles)] }),
  };
}

/** Patterns come first, since they cost nothing. A judge's hold on the stream leaves them the whole text at once. */
function together(patterns: Hooks, judges: Hooks): Hooks {
  return {
    ...patterns,
    ...judges,
    ...(patterns.beforeLlm &&
      judges.beforeLlm && {
        async beforeLlm(original, run) {
          const request = (await patterns.beforeLlm?.(original, run))?.request ?? original;
          return (await judges.beforeLlm?.(request, run)) ?? { request };
        },
      }),
    ...(patterns.afterStep &&
      judges.afterStep && {
        transformText: (text, run, final, before) =>
          (final ? patterns : judges).transformText?.(text, run, final, before) ?? text,
        async afterStep(original, run) {
          const outcome = (await patterns.afterStep?.(original, run)) ?? original;
          return (await judges.afterStep?.(outcome, run)) ?? outcome;
        },
      }),
  };
}

export function guardrail(judge: Judge): MiddlewareFactory {
  return {
    name: 'guardrail',
    optionsSchema: {
      type: 'object',
      properties: { input: checksSchema, output: checksSchema },
      minProperties: 1,
      additionalProperties: false,
    },
    create(options) {
      const [input, output] = [split(options.input), split(options.output)];
      return together(
        { ...(input.patterns && guardInput(input.patterns)), ...(output.patterns && guardOutput(output.patterns)) },
        {
          ...(input.profiles && judgeInput(judge, input.profiles)),
          ...(output.profiles && judgeOutput(judge, output.profiles)),
        },
      );
    },
  };
}
