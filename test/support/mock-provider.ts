// It gives Jest's sandbox the global dispatcher that a plain Node process has.
import 'undici';
import { startHttpServer } from './http-server.js';
import { anthropic } from './protocols/anthropic.js';
import { bedrock } from './protocols/bedrock.js';
import { hasForeignSignature } from './protocols/common.js';
import { gemini } from './protocols/gemini.js';
import { openAiChat } from './protocols/openai-chat.js';
import { openAiResponses } from './protocols/openai-responses.js';

/** `base` ends the provider's address. A `path` that has a group names the model. */
export const WIRES = {
  'openai-chat': { ...openAiChat, base: '/v1', path: /^\/v1\/chat\/completions$/ },
  'openai-responses': { ...openAiResponses, base: '/v1', path: /^\/v1\/responses$/ },
  'azure-openai': {
    ...openAiChat,
    base: '/openai',
    path: /^\/openai\/deployments\/([^/]+)\/chat\/completions\?api-version=\S+$/,
  },
  anthropic: { ...anthropic, base: '', path: /^\/v1\/messages$/ },
  gemini: { ...gemini, base: '', path: /^\/v1beta\/models\/([^/]+):streamGenerateContent\?alt=sse$/ },
  vertex: {
    ...gemini,
    base: '',
    path: /^\/v1(?:\/projects\/[\w-]+\/locations\/[\w-]+)?\/publishers\/google\/models\/([^/]+):streamGenerateContent\?alt=sse$/,
  },
  bedrock: { ...bedrock, base: '', path: /^\/model\/([^/]+)\/converse-stream$/, settings: { region: 'eu-west-1' } },
};
export const PROTOCOLS = Object.keys(WIRES);

/**
 * The only fake in these tests: a model behind real HTTP, in every protocol. It answers 400 to what the real services
 * refuse. `model(script)` adds a model; a script is a list of replies, or a function from the request to a reply. A
 * request has its `system` and a list of `turns`, each `[role, text]`, where a tool result's role is `tool`.
 */
export async function startMockProvider() {
  const models = new Map();
  const server = await startHttpServer(async ({ url, headers, body: text }, response) => {
    if (url === '/v1/models') return JSON.stringify({ data: [...models.keys()].map((id) => ({ id })) });
    const protocol = PROTOCOLS.find((each) => WIRES[each].path.test(url));
    const wire = WIRES[protocol ?? 'openai-chat'];
    const fail = (status, error, extraHeaders = {}) => {
      const failure = wire.failure(error, status);
      response.writeHead(status, { 'content-type': 'application/json', ...failure.headers, ...extraHeaders });
      response.end(error === null ? '' : JSON.stringify(error.wholeBody ?? failure.body));
    };
    if (!protocol) return fail(404, { message: 'no such path' });
    const body = JSON.parse(text);
    const model = models.get(decodeURIComponent(wire.path.exec(url)[1] ?? body.model));
    if (!model) return fail(404, { message: 'no such model' });
    const [breach] = hasForeignSignature(protocol, text)
      ? ['foreign signature']
      : wire.breaches(body, { model: model.name, protocol });
    if (breach) return fail(400, { type: 'invalid_request_error', message: breach });

    const { system = '', ...read } = wire.read(body);
    const [lastRole, last] = read.turns.at(-1) ?? [];
    const request = { ...read, system, last, lastRole, url, body, headers, receivedAt: Date.now(), abandoned: false };
    response.on('close', () => (request.abandoned = !response.writableEnded));
    const position = model.requests.push(request) - 1;
    const entry = typeof model.script === 'function' ? model.script : model.script[position];
    const scripted = typeof entry === 'function' ? await entry(request) : entry;
    if (scripted === undefined) return fail(400, { message: 'the script has no more replies' });
    const reply = typeof scripted === 'string' ? { text: scripted } : scripted;
    const { status, error = { message: 'scripted failure' } } = reply;
    if (status) return fail(status, error, reply.headers);
    response.writeHead(200, { 'content-type': reply.contentType ?? wire.contentType ?? 'text/event-stream' });
    for await (const event of reply.raw ?? wire.stream(reply, protocol)) {
      if (response.destroyed) break;
      response.write(event);
    }
    if (reply.breaksOff === 'reset' || reply.closes === 'badly') response.write('', () => response.destroy());
    else if (reply.closes !== 'never') response.end();
    return undefined;
  });
  const baseUrl = (protocol = 'openai-chat') => server.url + WIRES[protocol].base;

  return {
    port: server.port,
    close: server.close,
    baseUrl,
    /** All that a provider needs to reach this one, but for its key. */
    settings: (protocol) => ({ baseUrl: baseUrl(protocol), ...WIRES[protocol].settings }),
    model(script, name = `model-${models.size}`) {
      const model = { name, script, requests: [] };
      models.set(name, model);
      return model;
    },
  };
}
