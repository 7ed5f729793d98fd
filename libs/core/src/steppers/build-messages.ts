import type { ExecutionContext } from '../execution/execution-context.js';
import { describeResponseFormat } from '../execution/response-format.js';
import { type ActionStep, type AgentStep, isAction } from '../execution/step.js';
import type { ModelMessage } from '../model/model.js';

/** The steps that followed from one reply. */
export interface Exchange {
  thoughts: AgentStep[];
  actions: ActionStep[];
  observations: AgentStep[];
}

export function exchangesOf(run: ExecutionContext): Exchange[] {
  const exchanges: Exchange[] = [];
  let iteration: number | undefined;
  for (const step of run.visibleSteps ?? run.steps) {
    if (step.iteration !== iteration) exchanges.push({ thoughts: [], actions: [], observations: [] });
    iteration = step.iteration;
    const exchange = exchanges.at(-1) as Exchange;
    if (isAction(step)) exchange.actions.push(step);
    else if (step.type === 'observation') exchange.observations.push(step);
    else if (step.notes?.origin !== 'reasoning') exchange.thoughts.push(step);
  }
  return exchanges;
}

/** The system prompt, with the stepper's own instructions and the response format. */
export function systemMessages(run: ExecutionContext, instructions = ''): ModelMessage[] {
  const format = run.capabilities.structuredOutput !== 'none' && run.profile.responseFormat;
  const content = [run.systemPrompt, instructions, format && describeResponseFormat(format)]
    .filter(Boolean)
    .join('\n\n');
  return content ? [{ role: 'system', content }] : [];
}

/** What the model reads of an observation. It must know when a call ran with other input than it asked for. */
export function observedText({ content, toolInput }: AgentStep): string {
  return toolInput ? `[The input was changed to ${JSON.stringify(toolInput)}]\n${content}` : content;
}

/** An observation that answers no call is a correction or a steering message; either way the user says it. */
export function asUserMessage({ content, notes }: AgentStep): ModelMessage {
  return { role: 'user', content: notes?.steering?.content ?? content };
}
