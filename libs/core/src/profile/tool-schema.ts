import {
  choice,
  embeddedSchema,
  type FormatSchema,
  name,
  object,
  seconds,
  text,
  YEAR_SECONDS,
} from './format-schema.js';

const toolSettings = {
  approval: choice("`required`: a tenant key approves each call. `user`: the chat's user may too.", 'required', 'user'),
  timeoutSeconds: seconds('How long one call may take. Default 30.'),
  waitSeconds: seconds('How long a call may wait for an approval, a client or the end of a task.', YEAR_SECONDS),
  idempotent: { type: 'boolean', description: 'Whether a call cut short by a crash may be made again.' },
} satisfies Record<string, FormatSchema>;

const declaredTool = {
  name,
  description: text('Tells the model what the tool does.', 10_000),
  inputSchema: embeddedSchema,
  examples: { type: 'array', description: 'Inputs to show the model.', items: { type: 'object' }, maxItems: 20 },
  ...toolSettings,
} satisfies Record<string, FormatSchema>;

const hosts: FormatSchema = {
  type: 'array',
  description: 'For `fetch_url`: the only hosts that it may reach.',
  items: {
    type: 'string',
    maxLength: 255,
    pattern: String.raw`^(\*\.)?[\w-]+(\.[\w-]+)*$`,
    patternErrorMessage: 'must be a host name such as `shop.example` or `*.shop.example`, with no scheme, port or path',
  },
  minItems: 1,
  maxItems: 100,
};

function texts(description: string, maxLength = 200): FormatSchema {
  return { type: 'array', description, items: { type: 'string', maxLength }, maxItems: 1000 };
}

const template = text('A template.', 8000);

const source = {
  name,
  headers: { type: 'object', additionalProperties: template },
  only: { ...texts('The only tools to take, by their own names.'), minItems: 1 },
  except: texts('Tools to leave out, by their own names.'),
  ...toolSettings,
} satisfies Record<string, FormatSchema>;

const mcp = object(
  'The tools of an MCP server.',
  {
    type: choice('The kind of tool.', 'mcp'),
    ...source,
    url: text('A template with a literal origin.', 8000),
    oauth: object(
      'OAuth client credentials.',
      {
        clientId: template,
        clientSecret: template,
        scope: text('Scopes, separated by spaces.', 2000),
        tokenUrl: text('Default: the one that the server names.', 2000),
      },
      ['clientId', 'clientSecret'],
    ),
    server: text('A stdio server that the operator has declared.', 64),
    command: text('In the library: a program that speaks MCP on its standard streams.', 2000),
    args: texts('Its arguments.', 8000),
    env: { type: 'object', description: 'Added to its minimal environment.', additionalProperties: template },
    cwd: text('Its working folder.', 2000),
  },
  ['type', 'name'],
);

const openApi = object(
  'A tool for each operation of an OpenAPI document.',
  {
    type: choice('The kind of tool.', 'openapi'),
    ...source,
    spec: { anyOf: [text("The document's URL, or its text."), { type: 'object', description: 'The document.' }] },
    baseUrl: text("A template with a literal origin. Default: the document's first server.", 8000),
    tags: { ...texts('Takes the operations with any of these tags.'), minItems: 1 },
    auth: object('Credentials, as templates.', {
      bearer: template,
      basic: object('HTTP basic authentication.', { username: template, password: template }, ['username', 'password']),
      apiKey: {
        anyOf: [
          text("Goes where the document's `apiKey` scheme says.", 8000),
          object(
            'An API key, and its place.',
            {
              value: template,
              name: text('Its name there.', 200),
              in: choice('Default header.', 'header', 'query', 'cookie'),
            },
            ['value', 'name'],
          ),
        ],
      },
    }),
  },
  ['type', 'name', 'spec'],
);

const subAgent = object(
  'Another profile, as a sub-agent.',
  {
    type: choice('The kind of tool.', 'agent'),
    profile: { ...name, description: 'Its id.' },
    name,
    description: text("Default: that profile's description.", 10_000),
    approval: toolSettings.approval,
    timeoutSeconds: seconds('How long it may take, waits included. By default only its own limits hold.', YEAR_SECONDS),
    waitSeconds: toolSettings.waitSeconds,
  },
  ['type', 'profile'],
);

export const tool: FormatSchema = {
  anyOf: [
    { ...name, description: 'A tool that is built in or comes from a plugin.' },
    object('A built-in or plugin tool with settings.', { name, ...toolSettings, hosts }, ['name']),
    object(
      'A tool that makes an HTTP request.',
      {
        type: choice('The kind of tool.', 'http'),
        ...declaredTool,
        method: choice('Default GET.', 'GET', 'POST', 'PUT', 'PATCH', 'DELETE'),
        url: text('A template with a literal origin.', 8000),
        headers: { type: 'object', additionalProperties: text('A template.', 8000) },
        body: { description: 'An object of templates, or one template. Default: the input as JSON.' },
      },
      ['type', 'name', 'url'],
    ),
    object(
      'A tool whose output the caller supplies.',
      { type: choice('The kind of tool.', 'client'), ...declaredTool },
      ['type', 'name'],
    ),
    mcp,
    openApi,
    subAgent,
  ],
};
