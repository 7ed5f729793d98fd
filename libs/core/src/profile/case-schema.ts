import { choice, embeddedSchema, type FormatSchema, integer, model, name, object, text } from './format-schema.js';

function list(description: string, items: FormatSchema, maxItems: number): FormatSchema {
  return { type: 'array', description, items, maxItems };
}

function filled(description: string, maxLength?: number): FormatSchema {
  return { ...text(description, maxLength), minLength: 1 };
}

function oneOrMany(description: string): FormatSchema {
  return { anyOf: [filled(description), list(description, filled('A text.'), 100)] };
}

const someInput: FormatSchema = { type: 'object', description: 'Fields that the input must have. It may have more.' };

const expect = object('What must hold.', {
  status: choice('Default completed, or failed where there is an `error`.', 'completed', 'failed'),
  error: filled('The code that the run fails with.', 100),
  answer: object('Of the answer.', {
    equals: text('The whole text, but for white space at its ends.'),
    contains: oneOrMany('Each of these is in it.'),
    notContains: oneOrMany('None of these is in it.'),
    matches: filled('A JavaScript regular expression.', 2000),
    ignoreCase: { type: 'boolean' },
  }),
  output: { description: 'Fields that the parsed answer must have. It may have more.' },
  called: list(
    'Calls that are made.',
    {
      anyOf: [
        name,
        object('A call.', { tool: name, input: someInput, times: integer('Exactly so often.', 1, 1000) }, ['tool']),
      ],
    },
    256,
  ),
  inOrder: { type: 'boolean', description: 'The calls of `called` come in that order.' },
  notCalled: list(
    'Calls that are not made.',
    { anyOf: [name, object('A call.', { tool: name, input: someInput }, ['tool'])] },
    256,
  ),
  maxIterations: integer('The most steps.', 1, 100_000),
  maxTokens: integer('The most tokens, input and output together.', 1, 1_000_000_000),
  maxCostUsd: { type: 'number', description: 'Needs a model whose price is known.', minimum: 0 },
  rubric: filled('What a good answer is like. A model judges it.', 100_000),
  judge: model,
});

const turn: FormatSchema = {
  anyOf: [
    filled('A message.'),
    object(
      'A message, with what must hold of its own run.',
      { content: { anyOf: [filled('A message.'), list('Text and image parts.', { type: 'object' }, 100)] }, expect },
      ['content'],
    ),
  ],
};

const cannedResult = object(
  'What a call gives.',
  {
    tool: name,
    input: someInput,
    editedInput: { type: 'object', description: 'What an approver made of the input. The model is told.' },
    output: { description: 'Text, or any value, which is given as JSON.' },
    status: choice('Default ok.', 'ok', 'error', 'denied'),
  },
  ['tool'],
);

const listedTool = object(
  'A tool.',
  { name, description: text('What it does.', 10_000), inputSchema: embeddedSchema },
  ['name'],
);

export const tests = list(
  'Cases that a check and `stepwell test` run.',
  object(
    'A case.',
    {
      name: filled('For the report.', 200),
      input: { anyOf: [filled("The user's message."), list("The user's messages, one a turn.", turn, 20)] },
      history: list(
        'What was said before. It is not run.',
        object('A message.', { role: choice('Who said it.', 'user', 'assistant'), content: text('Its text.') }, [
          'role',
          'content',
        ]),
        1000,
      ),
      user: filled('Whose chat it is.', 256),
      variables: { type: 'object', description: 'For the templates.' },
      toolResults: {
        anyOf: [
          list('Canned results.', cannedResult, 1000),
          { type: 'object', description: 'The output of each tool, by its name.' },
        ],
      },
      toolLists: {
        type: 'object',
        description:
          'By the name of an MCP or OpenAPI entry: the tools that it is taken to have, so that it is not asked.',
        additionalProperties: list('Its tools.', listedTool, 128),
      },
      realTools: list('Tools that really run, with no approval asked.', name, 128),
      expect,
      repeat: integer('How often the case is run. Default 1.', 1, 50),
      passRate: {
        type: 'number',
        description: 'The share of those that must pass. Default 1.',
        exclusiveMinimum: 0,
        maximum: 1,
      },
    },
    ['input'],
  ),
  200,
);
