import { type JsonObject, profileSchema } from '#core';
import { problem, shortText } from './building-blocks.js';
import { event } from './events.js';
import { clientFrames, replyFrame, WEBSOCKET_PATH } from './frames.js';
import { openAiError } from './resources/protocols.js';
import { webhookPayload } from './resources/webhooks.js';
import type { Route } from './routes/route.js';
import { routes } from './routes/routes.js';

const STATUS_TEXTS: Record<number, string> = {
  200: 'OK',
  201: 'Created',
  202: 'Accepted',
  204: 'No content',
  405: 'Not allowed',
};

function reference(name: string): { schema: JsonObject } {
  return { schema: { $ref: `#/components/schemas/${name}` } };
}

export function openApiDocument(version: string): JsonObject {
  const paths: Record<string, JsonObject> = {};
  for (const [operationId, route] of Object.entries<Route>(routes)) {
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: { operationId, ...toOperation(route) } };
  }
  const frames = Object.entries(clientFrames).map(([type, frame]) => ({
    ...frame,
    properties: { ...frame.properties, type: { const: type } },
    required: ['type', ...frame.required],
  }));
  return {
    openapi: '3.1.0',
    info: {
      title: 'Stepwell',
      version,
      description: `The websocket at \`${WEBSOCKET_PATH}\` takes \`ClientFrame\`s and sends \`ReplyFrame\`s and \`Event\`s.`,
    },
    paths,
    webhooks: {
      run: {
        post: {
          summary: 'A run waits or has finished',
          requestBody: { required: true, content: { 'application/json': reference('WebhookPayload') } },
          responses: { '2XX': { description: 'Received' } },
        },
      },
    },
    'x-websocket': {
      path: WEBSOCKET_PATH,
      takes: reference('ClientFrame').schema,
      replies: reference('ReplyFrame').schema,
      events: reference('Event').schema,
    },
    components: {
      securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } },
      schemas: {
        Problem: problem,
        Event: event,
        ClientFrame: { oneOf: frames },
        ReplyFrame: replyFrame,
        WebhookPayload: webhookPayload,
        Profile: profileSchema,
      },
    },
  };
}

function toOperation(route: Route): JsonObject {
  const { access, body, params = {}, query = {} } = route;
  const files =
    route.takesFile &&
    Object.fromEntries(route.takesFile.map((type) => [type, { schema: { type: 'string', format: 'binary' } }]));
  const content = route.takesProfile
    ? { 'application/yaml': reference('Profile'), 'application/json': reference('Profile') }
    : (files ?? (body && { 'application/json': { schema: body } }));
  return {
    summary: route.summary,
    description: access === 'public' ? 'Needs no credential.' : `Credential: ${access.join(', ')}.`,
    tags: [access === 'public' ? 'server' : (route.path.split('/')[2] ?? 'server')],
    security: access === 'public' ? [] : [{ bearer: [] }],
    ...(access !== 'public' && { 'x-credentials': access }),
    parameters: [
      ...Object.entries(params).map(([name, schema]) => ({ name, in: 'path', required: true, schema })),
      ...Object.entries(query).map(([name, schema]) => ({ name, in: 'query', schema })),
      ...(route.idempotent ? [{ name: 'Idempotency-Key', in: 'header', schema: shortText }] : []),
    ],
    ...(content && { requestBody: { required: true, content } }),
    responses: {
      ...Object.fromEntries(route.replies.map(([status, schema]) => [status, toResponse(status, schema, route)])),
      default: {
        description: 'A problem',
        content:
          route.speaks === 'openai'
            ? { 'application/json': { schema: openAiError } }
            : { 'application/problem+json': reference('Problem') },
      },
    },
  };
}

function toResponse(status: number, schema: object | null, { alsoProduces, speaks }: Route): JsonObject {
  const content: JsonObject = schema ? { 'application/json': { schema } } : {};
  if (status === 200 && alsoProduces) {
    content[alsoProduces] =
      alsoProduces === 'text/event-stream' && !speaks ? reference('Event') : { schema: { type: 'string' } };
  }
  return { description: STATUS_TEXTS[status], ...(Object.keys(content).length > 0 && { content }) };
}
