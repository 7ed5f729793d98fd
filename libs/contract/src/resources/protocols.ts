import { anyObject, anyValue, boolean, integer, list, nullable, reply, shortText, string } from '../building-blocks.js';

// Others define these requests, and add to them, so unknown keys are let through.

const MOST_MESSAGES = 5000;

const toolName = {
  type: 'string',
  pattern: String.raw`^[\w.:/-]{1,128}$`,
  patternErrorMessage: 'must be 1 to 128 letters, digits or any of `_-.:/`',
} as const;
const tool = reply({ name: toolName, description: nullable(string), parameters: nullable(anyObject) }, 'name');
const toolCall = reply({ id: string, function: reply({ name: string, arguments: string }, 'name') }, 'id', 'function');
const chatRoles = ['system', 'developer', 'user', 'assistant', 'tool'] as const;

const openAiPart = reply(
  { type: string, text: string, refusal: string, image_url: reply({ url: string }, 'url') },
  'type',
);

export const completionRequest = reply(
  {
    model: { ...string, description: 'The id of a profile.' },
    messages: {
      ...list(
        reply(
          {
            role: { type: 'string', enum: chatRoles },
            content: { anyOf: [string, list(openAiPart), { type: 'null' }] },
            tool_calls: nullable(list(toolCall)),
            tool_call_id: nullable(string),
          },
          'role',
        ),
        MOST_MESSAGES,
      ),
      minItems: 1,
    },
    stream: nullable(boolean),
    stream_options: nullable(reply({ include_usage: boolean })),
    tools: nullable(list(reply({ type: { const: 'function' }, function: tool }, 'function'), 128)),
    tool_choice: { anyOf: [string, reply({ function: reply({ name: string }, 'name') }), { type: 'null' }] },
    response_format: nullable(
      reply(
        {
          type: { type: 'string', enum: ['text', 'json_object', 'json_schema'] },
          json_schema: reply({ name: toolName, schema: anyObject, strict: nullable(boolean) }),
        },
        'type',
      ),
    ),
    n: nullable({ type: 'integer', minimum: 1, maximum: 1 }),
    user: nullable(shortText),
    variables: anyObject,
  },
  'model',
  'messages',
);

export const completion = reply(
  { id: string, object: string, created: integer, model: string, choices: list(anyObject), usage: anyObject },
  'id',
  'object',
  'created',
  'model',
  'choices',
  'usage',
);

export const model = reply(
  { id: string, object: string, created: integer, owned_by: string },
  'id',
  'object',
  'created',
  'owned_by',
);
export const modelList = reply({ object: string, data: list(model) }, 'object', 'data');

export const openAiError = reply(
  {
    error: reply(
      { message: string, type: string, param: nullable(string), code: string },
      'message',
      'type',
      'param',
      'code',
    ),
  },
  'error',
);

const agUiPart = reply(
  {
    type: string,
    text: string,
    source: reply({ type: string, value: string, mimeType: string }, 'type', 'value'),
    mimeType: string,
    url: string,
    data: string,
  },
  'type',
);

export const agUiRequest = reply(
  {
    threadId: shortText,
    runId: shortText,
    messages: list(
      reply(
        {
          role: string,
          content: { anyOf: [string, list(agUiPart), anyObject, { type: 'null' }] },
          toolCalls: nullable(list(toolCall)),
          toolCallId: nullable(string),
          error: nullable(string),
        },
        'role',
      ),
      MOST_MESSAGES,
    ),
    tools: nullable(list(tool, 128)),
    context: nullable(list(reply({ description: string, value: string }, 'description', 'value'), 1000)),
    resume: nullable(
      list(
        reply(
          { interruptId: string, status: { type: 'string', enum: ['resolved', 'cancelled'] }, payload: anyValue },
          'interruptId',
          'status',
        ),
        1000,
      ),
    ),
  },
  'threadId',
  'runId',
  'messages',
);

const uiMessage = reply(
  {
    id: string,
    role: { type: 'string', enum: ['system', 'user', 'assistant'] },
    parts: list(
      reply(
        {
          type: string,
          text: string,
          url: string,
          mediaType: string,
          toolCallId: string,
          toolName: string,
          state: string,
          input: anyValue,
          output: anyValue,
          errorText: string,
          approval: reply({ approved: boolean, reason: string }),
        },
        'type',
      ),
    ),
  },
  'role',
  'parts',
);

export const uiMessageRequest = reply(
  {
    id: { ...shortText, description: 'The thread.' },
    messages: list(uiMessage, MOST_MESSAGES),
    message: { ...uiMessage, description: 'In place of `messages`: only the newest.' },
  },
  'id',
);
