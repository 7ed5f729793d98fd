import fc from 'fast-check';
import { openApiDocument } from '#contract';
import { compareOpenApi } from '../../scripts/contract/compare/openapi.js';
import { copyOf, edited, linesOf } from './support.js';

const api = copyOf(openApiDocument('test'));
const breaks = (edit) => linesOf(compareOpenApi(api, edited(api, edit)));
const chats = (document) => document.paths['/v1/chats'];
const bodyOf = ({ content }) => content['application/json'].schema;
const schemas = (document) => document.components.schemas;

it.each([
  ['GET /v1/chats: was removed', (d) => delete chats(d).get],
  ['GET /v1/chats: was named listChats and is chats', (d) => (chats(d).get.operationId = 'chats')],
  ['GET /v1/chats: no longer accepts the credential "user"', (d) => chats(d).get['x-credentials'].pop()],
  ['GET /healthz: now needs a credential', (d) => (d.paths['/healthz'].get['x-credentials'] = ['admin'])],
  [
    'GET /v1/chats query.limit: was removed',
    (d) => (chats(d).get.parameters = chats(d).get.parameters.filter(({ name }) => name !== 'limit')),
  ],
  [
    'GET /v1/chats query.a: is now required',
    (d) => chats(d).get.parameters.push({ name: 'a', in: 'query', required: true, schema: {} }),
  ],
  ['GET /v1/chats body: is now required', (d) => (chats(d).get.requestBody = { required: true, content: {} })],
  ['POST /v1/chats body.user: is now required', (d) => bodyOf(chats(d).post.requestBody).required.push('user')],
  ['POST /v1/chats reply 201: was removed', (d) => delete chats(d).post.responses[201]],
  ['GET /v1/chats: may now succeed with 202', (d) => (chats(d).get.responses[202] = {})],
  ['POST /v1/chats reply 201.id: was removed', (d) => delete bodyOf(chats(d).post.responses[201]).properties.id],
  [
    'PUT /v1/profiles/{id} body (application/yaml): was removed',
    (d) => delete d.paths['/v1/profiles/{id}'].put.requestBody.content['application/yaml'],
  ],
  ['Profile.skills: was removed', (d) => delete schemas(d).Profile.properties.skills],
  ['Problem.code: was removed', (d) => delete schemas(d).Problem.properties.code],
  ['Event: no longer gives type="run.started"', (d) => schemas(d).Event.anyOf[0].properties.type.enum.shift()],
  ['ClientFrame: no longer accepts type="auth"', (d) => schemas(d).ClientFrame.oneOf.shift()],
  ['ReplyFrame{type="ack"}.cursor: was removed', (d) => delete schemas(d).ReplyFrame.anyOf[0].properties.cursor],
  ['WebhookPayload.timestamp: was removed', (d) => delete schemas(d).WebhookPayload.properties.timestamp],
  ['websocket /v1/ws: moved to /ws', (d) => (d['x-websocket'].path = '/ws')],
])('reports %s', (line, edit) => expect(breaks(edit)).toEqual([line]));

it.each([
  ['a route', (d) => (d.paths['/v1/talks'] = chats(d))],
  ['a credential', (d) => chats(d).get['x-credentials'].push('operator')],
  ['a route that becomes public', (d) => delete chats(d).get['x-credentials']],
  ['a parameter', (d) => chats(d).get.parameters.push({ name: 'a', in: 'query', schema: { type: 'string' } })],
  ['a media type', (d) => (chats(d).get.responses[200].content['text/csv'] = { schema: {} })],
  ['a type of event', (d) => schemas(d).Event.anyOf[0].properties.type.enum.push('run.paused')],
  [
    'a type of frame',
    (d) =>
      schemas(d).ClientFrame.oneOf.push({
        type: 'object',
        properties: { type: { const: 'ping' } },
        required: ['type'],
      }),
  ],
])('allows %s', (_what, edit) => expect(breaks(edit)).toEqual([]));

it('reports the loss of any field of the API, and allows an optional one beside it', () => {
  const fields = [];
  const collect = (node, path) => {
    for (const [key, child] of Object.entries(node)) {
      if (path.at(-1) === 'properties') fields.push([path, key]);
      if (child && typeof child === 'object' && key !== 'if') collect(child, [...path, key]);
    }
  };
  collect(api, []);
  fc.assert(
    fc.property(fc.nat(fields.length - 1), (index) => {
      const [path, name] = fields[index];
      const owner = (document) => path.reduce((node, key) => node[key], document);
      expect(breaks((d) => delete owner(d)[name])).not.toEqual([]);
      expect(breaks((d) => (owner(d).somethingNew = { type: 'string' }))).toEqual([]);
    }),
    { seed: 3, numRuns: 15, endOnFailure: true },
  );
});
