import { CAPABILITIES } from '../capabilities/capabilities.js';
import { tests } from './case-schema.js';
import {
  choice,
  embeddedSchema,
  type FormatSchema,
  integer,
  MAX_TOOLS,
  model,
  name,
  object,
  seconds,
  text,
  YEAR_SECONDS,
} from './format-schema.js';
import { tool } from './tool-schema.js';

const middleware: FormatSchema = {
  anyOf: [
    text('The name of a middleware.', 64),
    {
      type: 'object',
      description: 'The name of a middleware, with its options.',
      additionalProperties: { anyOf: [{ type: 'object' }, { type: 'null' }] },
      minProperties: 1,
      maxProperties: 1,
    },
  ],
};

const level = choice(
  'Default: best-effort where it is needed, and otherwise optional.',
  'native',
  'best-effort',
  'optional',
  'disable',
);

export const profileSchema: FormatSchema = {
  $schema: 'https://json-schema.org/draft/2020-12/schema',
  title: 'Stepwell profile',
  patternProperties: { '^x-': { description: 'Ignored: a place for YAML anchors.' } },
  ...object(
    'An agent.',
    {
      name: text('A name for people.', 200),
      description: text('What the agent is for.', 10_000),
      model,
      fallbacks: {
        type: 'array',
        description: 'Models to go on with, in order, when one fails.',
        items: model,
        maxItems: 8,
      },
      capabilities: object(
        'The least that the agent needs of its models.',
        Object.fromEntries(CAPABILITIES.map((each) => [each, level])),
      ),
      stepper: text('`function-calling` (the default), `react`, or a stepper from a plugin.', 64),
      systemPrompt: text('A Liquid template that sees `user` and `variables`.'),
      maxIterations: integer('The most steps that a run may take. Default 10.', 1, 1000),
      generation: object('How the model writes.', {
        temperature: { type: 'number', minimum: 0, maximum: 2 },
        maxTokens: integer('The most tokens in one reply.', 1, 10_000_000),
        topP: { type: 'number', minimum: 0, maximum: 1 },
        stopSequences: { type: 'array', items: { type: 'string', minLength: 1, maxLength: 200 }, maxItems: 4 },
        reasoning: choice('How much a reasoning model thinks.', 'none', 'low', 'medium', 'high'),
      }),
      limits: object('Limits of one run.', {
        timeoutSeconds: seconds('How long a run may work without a wait. Default 300.'),
        waitSeconds: seconds("The default for each tool's `waitSeconds`.", YEAR_SECONDS),
        maxTotalTokens: integer('No further model call is made once this many are used.', 1, 1_000_000_000),
        maxToolOutputChars: integer('Longer tool output is cut. Default 50000.', 100, 1_000_000),
      }),
      toolExecution: {
        anyOf: [
          choice("How one reply's tool calls run. Default parallel.", 'parallel', 'sequential'),
          object('This many calls at a time.', { batch: integer('Calls at a time.', 1, MAX_TOOLS) }, ['batch']),
        ],
      },
      tools: { type: 'array', items: tool, maxItems: MAX_TOOLS },
      skills: { type: 'array', items: text("One of the tenant's skills.", 64), maxItems: 100 },
      memory: object('What the model sees of a long chat.', {
        contextTokens: integer('Tokens of conversation and steps before compaction. Default 100000.', 100, 10_000_000),
        compaction: choice('What happens to older turns. Default summarize.', 'summarize', 'drop', 'none'),
        summaryModel: model,
        selectors: {
          type: 'array',
          description: '`lastMessages: N`, `lastTokens: N`, `search`, `search: N`, or one from a plugin.',
          items: {
            anyOf: [text('The name of a selector.', 64), { type: 'object', minProperties: 1, maxProperties: 1 }],
          },
          maxItems: 8,
        },
        toolResults: integer('Shows the tool results of this many earlier runs.', 0, 10),
      }),
      knowledge: object(
        "The tenant's documents that the agent can draw on.",
        {
          collections: { type: 'array', items: text('The name of a collection.', 64), minItems: 1, maxItems: 20 },
          mode: choice(
            'A tool to search them, passages put before each request, or both. Default tool.',
            'tool',
            'inject',
            'both',
          ),
          limit: integer('The most passages at once. Default 5.', 1, 50),
          tags: { description: 'A filter on tags that passages must pass.' },
        },
        ['collections'],
      ),
      middleware: { type: 'array', items: middleware, maxItems: 32 },
      responseFormat: object(
        'The answer must be JSON that fits the schema.',
        {
          name,
          schema: embeddedSchema,
          strict: { type: 'boolean', description: 'Asks the provider to enforce the schema, where it can.' },
          maxRetries: integer('Corrective retries. Default 2.', 0, 10),
        },
        ['schema'],
      ),
      exposeSteps: { type: 'boolean', description: 'Shows step contents, reasoning and tool progress to user tokens.' },
      tests,
      publishRequiresTests: {
        type: 'boolean',
        description: 'While this version is live, a new one stays a draft until its cases pass.',
      },
      metadata: { type: 'object', description: 'Anything; Stepwell only stores it.' },
    },
    ['model'],
  ),
};
