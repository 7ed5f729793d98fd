import type { ExecutionContext, ReplyReader } from '../../execution/execution-context.js';
import { withImages } from '../../model/content.js';
import type { ModelMessage, ToolDefinition } from '../../model/model.js';
import { isList, isObject, type JsonObject } from '../../support/json.js';
import { asUserMessage, type Exchange, exchangesOf, observedText, systemMessages } from '../build-messages.js';
import { correctReply, CUT_OFF_INPUT, thought, unfinishedReply } from '../read-reply.js';
import type { StepOutcome, Stepper, ToolRequest } from '../stepper.js';
import { parseReactReply, ReactParser } from './react-parser.js';
import type { ReactAction } from './read-action.js';

const TO_ANSWER = 'THOUGHT: <your reasoning>\nANSWER: <your answer to the user>';
const TO_ACT = 'THOUGHT: <your reasoning>\nACTION: <one tool name>\nACTION_INPUT: <the input, as one JSON object>';
const REMINDER = 'Your reply had neither an ACTION nor an ANSWER. Reply again, with one of them.';

const streamAnswerOnly: ReplyReader = (sink) => {
  const parser = new ReactParser(sink);
  return (chunk) => parser.push(chunk);
};

/** Reasons and calls tools in plain text, so it works with any model. It sends no stop sequence: some models refuse them. */
export class ReactStepper implements Stepper {
  readonly name = 'react';

  async step(run: ExecutionContext): Promise<StepOutcome> {
    const messages = [
      ...systemMessages(run, instructions(run.tools)),
      // Earlier answers carry their marker, or the model learns from them to leave the format.
      ...run.history.map((message): ModelMessage =>
        message.role === 'assistant' ? { role: 'assistant', content: `ANSWER: ${message.content}` } : message,
      ),
      ...exchangesOf(run).flatMap(toMessages),
    ];
    const reply = await run.callModel({ messages, generation: run.profile.generation }, streamAnswerOnly);
    // Parsed afresh, since middleware may have supplied or replaced what was streamed.
    const parsed = parseReactReply(reply.text);
    const steps = [
      ...thought(reply.reasoning, 'reasoning'),
      ...thought(parsed.reasoning, 'reasoning'),
      ...thought(parsed.thought),
    ];

    if (parsed.action && reply.finish !== 'refusal') {
      return { type: 'executeTools', steps, calls: [toRequest(parsed.action, run.tools, reply.finish === 'length')] };
    }
    const unfinished = unfinishedReply(reply, [...steps, ...thought(parsed.answer, 'answer')]);
    if (unfinished) return unfinished;
    return parsed.answer === undefined
      ? correctReply(run, steps, REMINDER)
      : { type: 'complete', steps, answer: parsed.answer };
  }
}

function instructions(tools: readonly ToolDefinition[]): string {
  if (tools.length === 0) return `Reply in this format:\n${TO_ANSWER}`;
  const listed = tools.map(
    ({ name, description, inputSchema }) => `- ${name}: ${description}\n  Input schema: ${JSON.stringify(inputSchema)}`,
  );
  return [
    `You can use these tools:\n${listed.join('\n')}`,
    `To use a tool, reply in this format and then stop:\n${TO_ACT}`,
    'The result comes back in the next message, after OBSERVATION:. Never write an observation yourself.',
    `When you can answer, reply in this format:\n${TO_ANSWER}`,
  ].join('\n\n');
}

function toMessages({ thoughts, actions, observations }: Exchange): ModelMessage[] {
  const written = [
    ...thoughts.map(({ content, notes }) => `${notes?.origin === 'answer' ? 'ANSWER' : 'THOUGHT'}: ${content}`),
    ...actions.map(({ tool, toolInput }) => `ACTION: ${tool}\nACTION_INPUT: ${JSON.stringify(toolInput)}`),
  ].join('\n');
  const observed = observations
    .filter(({ notes }) => !notes?.steering)
    .map((step) => `OBSERVATION: ${observedText(step)}`)
    .join('\n');
  const messages: ModelMessage[] = [
    { role: 'assistant', content: written },
    {
      role: 'user',
      content: withImages(
        observed,
        observations.flatMap(({ images = [] }) => images),
      ),
    },
    ...observations.filter(({ notes }) => notes?.steering).map(asUserMessage),
  ];
  return messages.filter(({ content }) => content !== '');
}

function toRequest({ tool, input }: ReactAction, tools: readonly ToolDefinition[], wasCutOff: boolean): ToolRequest {
  const unreadable = (inputError: string): ToolRequest => ({ tool, input: {}, notes: { inputError } });
  if (input.kind === 'broken') return unreadable(input.reason);
  // Only JSON shows by itself that it is whole.
  if (wasCutOff && input.kind !== 'json') return unreadable(CUT_OFF_INPUT);
  if (input.kind === 'none') return { tool, input: {} };
  const value = input.kind === 'bare' ? input.text : input.value;
  if (isObject(value)) return { tool, input: value };
  const parameter = onlyStringParameter(tools.find(({ name }) => name === tool)?.inputSchema ?? {});
  if (parameter !== undefined && typeof value === 'string') return { tool, input: { [parameter]: value } };
  return unreadable(`The input for ${tool} must be a JSON object that fits its input schema.`);
}

/** The tool's one parameter, or its one required parameter, when that is a string. */
function onlyStringParameter({ properties, required }: JsonObject): string | undefined {
  if (!isObject(properties)) return undefined;
  const [name, second] = isList(required) && required.length > 0 ? required.map(String) : Object.keys(properties);
  const property = name === undefined || second !== undefined ? undefined : properties[name];
  return isObject(property) && property.type === 'string' ? name : undefined;
}
