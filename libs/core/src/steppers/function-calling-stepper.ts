import type { ExecutionContext } from '../execution/execution-context.js';
import type { ActionStep, StepNotes } from '../execution/step.js';
import type { ModelMessage, ModelReply, ModelToolCall, ToolDefinition } from '../model/model.js';
import { messageOf } from '../support/errors.js';
import { isObject, JsonLimitError, parseBoundedJson } from '../support/json.js';
import { excerpt } from '../text/clean-text.js';
import { asUserMessage, type Exchange, exchangesOf, observedText, systemMessages } from './build-messages.js';
import { correctReply, CUT_OFF_INPUT, thought, unfinishedReply } from './read-reply.js';
import type { StepOutcome, Stepper, ToolRequest } from './stepper.js';

/** Ids that every provider accepts. */
const PORTABLE_CALL_ID = /^[\w-]{1,40}$/;

/** Uses the provider's own tool calling. */
export class FunctionCallingStepper implements Stepper {
  readonly name = 'function-calling';

  async step(run: ExecutionContext): Promise<StepOutcome> {
    const { generation, responseFormat } = run.profile;
    const usedIds = new Set<string>();
    const reply = await run.callModel({
      messages: [
        ...systemMessages(run),
        ...run.history,
        ...exchangesOf(run).flatMap((exchange) => toMessages(exchange, usedIds)),
      ],
      tools: run.tools.length > 0 ? run.tools : goneTools(run),
      generation,
      ...(responseFormat && run.capabilities.structuredOutput === 'native' && { responseFormat }),
    });

    const reasoning = thought(reply.reasoning, 'reasoning');
    const thoughts = [...reasoning, ...thought(reply.text)];
    if (reply.toolCalls.length > 0 && reply.finish !== 'refusal') {
      return {
        type: 'executeTools',
        steps: thoughts,
        calls: reply.toolCalls.map((call, index) => toRequest(call, index, reply)),
      };
    }
    const unfinished = unfinishedReply(reply, thoughts);
    if (unfinished) return unfinished;
    if (reply.text.trim()) return { type: 'complete', steps: reasoning, answer: reply.text };
    return correctReply(run, reasoning, 'Your reply was empty. Call a tool or give your answer.');
  }
}

/** Some providers refuse earlier calls in a request without tools, as when the only source has gone down since. */
function goneTools({ steps }: ExecutionContext): ToolDefinition[] {
  const names = new Set(steps.flatMap(({ tool, notes }) => (notes?.from && tool !== undefined ? [tool] : [])));
  return [...names].map((name) => ({ name, description: 'Unavailable.', inputSchema: { type: 'object' } }));
}

function toRequest(call: ModelToolCall, index: number, reply: ModelReply): ToolRequest {
  const notes: StepNotes = { providerCallId: call.id, ...(index === 0 && reply.replay && { replay: reply.replay }) };
  const unreadable = (inputError: string): ToolRequest => ({
    tool: call.name,
    input: {},
    notes: { ...notes, inputError },
  });
  const mayBeCut = reply.finish === 'length' && index === reply.toolCalls.length - 1;
  if (call.arguments.trim() === '') return mayBeCut ? unreadable(CUT_OFF_INPUT) : { tool: call.name, input: {}, notes };
  try {
    const input = parseBoundedJson(call.arguments);
    if (!isObject(input)) return unreadable(`The arguments must be a JSON object, not: ${excerpt(call.arguments)}`);
    if (JSON.stringify(input) !== call.arguments) notes.rawInput = call.arguments;
    return { tool: call.name, input, notes };
  } catch (error) {
    if (error instanceof JsonLimitError) return unreadable(`The arguments cannot be used: ${error.message}.`);
    if (mayBeCut) return unreadable(CUT_OFF_INPUT);
    return unreadable(`The arguments are not valid JSON (${messageOf(error)}): ${excerpt(call.arguments)}`);
  }
}

/** Every call is followed by its result, in the order of the calls, as providers demand. */
function toMessages({ thoughts, actions, observations }: Exchange, usedIds: Set<string>): ModelMessage[] {
  const content = thoughts.map((step) => step.content).join('\n');
  const toolCalls: ModelToolCall[] = [];
  const results: ModelMessage[] = [];
  for (const action of actions) {
    const id = wireId(action, usedIds);
    const observation = observations.find((step) => step.toolCallId === action.toolCallId);
    toolCalls.push({ id, name: action.tool, arguments: action.notes?.rawInput ?? JSON.stringify(action.toolInput) });
    results.push({
      role: 'tool',
      toolCallId: id,
      tool: action.tool,
      content: observation ? observedText(observation) : '',
      isError: observation?.status !== 'ok',
      images: observation?.images,
    });
  }
  const remarks = observations.filter((step) => step.toolCallId === undefined).map(asUserMessage);
  if (actions.length === 0) return content ? [{ role: 'assistant', content }, ...remarks] : remarks;
  return [{ role: 'assistant', content, toolCalls, replay: actions[0]?.notes?.replay }, ...results, ...remarks];
}

/** The provider's id where it can be used; some servers give none, or the same one in every reply. */
function wireId({ notes, toolCallId }: ActionStep, usedIds: Set<string>): string {
  const given = notes?.providerCallId ?? '';
  const id = PORTABLE_CALL_ID.test(given) && !usedIds.has(given) ? given : toolCallId;
  usedIds.add(id);
  return id;
}
