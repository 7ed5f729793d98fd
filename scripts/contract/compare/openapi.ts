import type { Direction, Keywords, Schema } from '../schema.ts';
import { type Break, broken, type Compare, compareEntries, missingFrom, within } from './breaks.ts';
import { SchemaComparison } from './schemas.ts';

type Content = Record<string, { schema: Schema }>;

interface Operation {
  operationId: string;
  /** Absent on a route that needs none. */
  'x-credentials'?: string[];
  parameters: Array<{ name: string; in: string; required?: boolean; schema: Schema }>;
  requestBody?: { required?: boolean; content: Content };
  responses: Record<string, { content?: Content }>;
}

export interface OpenApi {
  paths: Record<string, Record<string, Operation>>;
  webhooks: Record<string, { post: { requestBody: { content: Content } } }>;
  'x-websocket': { path: string; takes: Schema; replies: Schema; events: Schema };
}

function operationsOf({ paths }: OpenApi): Record<string, Operation> {
  return Object.fromEntries(
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, operation]),
    ),
  );
}

function parametersOf(operation: Operation, place: string): Keywords {
  const parameters = operation.parameters.filter((each) => each.in === place);
  return {
    type: 'object',
    properties: Object.fromEntries(parameters.map(({ name, schema }) => [name, schema])),
    required: parameters.filter(({ required }) => required).map(({ name }) => name),
  };
}

function compareCredentials(before: string[] | undefined, after: string[] | undefined): Break[] {
  if (!after) return [];
  if (!before) return broken('now needs a credential');
  return missingFrom(after, before).flatMap((role) => broken(`no longer accepts the credential "${role}"`));
}

function compareContents(
  before: Content | undefined,
  after: Content | undefined,
  direction: Direction,
  compare: Compare,
): Break[] {
  const placeOf = (type: string): string => (type === 'application/json' ? '' : ` (${type})`);
  return compareEntries(before ?? {}, after ?? {}, placeOf, (a, b) => compare(a.schema, b.schema, direction));
}

function compareOperations(before: Operation, after: Operation, compare: Compare): Break[] {
  const newStatuses = missingFrom(Object.keys(before.responses), Object.keys(after.responses));
  return [
    // It is the name of the client's method.
    ...(before.operationId === after.operationId
      ? []
      : broken(`was named ${before.operationId} and is ${after.operationId}`)),
    ...compareCredentials(before['x-credentials'], after['x-credentials']),
    ...['path', 'query', 'header'].flatMap((place) =>
      within(` ${place}`, compare(parametersOf(before, place), parametersOf(after, place), 'input')),
    ),
    ...(after.requestBody?.required && !before.requestBody?.required ? broken('is now required', ' body') : []),
    ...within(' body', compareContents(before.requestBody?.content, after.requestBody?.content, 'input', compare)),
    ...compareEntries(
      before.responses,
      after.responses,
      (status) => ` reply ${status}`,
      (a, b) => compareContents(a.content, b.content, 'output', compare),
    ),
    ...newStatuses
      .filter((status) => status.startsWith('2'))
      .flatMap((status) => broken(`may now succeed with ${status}`)),
  ];
}

export function compareOpenApi(before: OpenApi, after: OpenApi): Break[] {
  const { compare } = new SchemaComparison(before, after);
  const [socket, newSocket] = [before['x-websocket'], after['x-websocket']];
  return [
    ...compareEntries(operationsOf(before), operationsOf(after), String, (a, b) => compareOperations(a, b, compare)),
    ...compareEntries(
      before.webhooks,
      after.webhooks,
      (name) => `webhook ${name}`,
      (a, b) => compareContents(a.post.requestBody.content, b.post.requestBody.content, 'output', compare),
    ),
    ...within(`websocket ${socket.path}`, [
      ...(socket.path === newSocket.path ? [] : broken(`moved to ${newSocket.path}`)),
      ...compare(socket.takes, newSocket.takes, 'input'),
      ...compare(socket.replies, newSocket.replies, 'output'),
      ...compare(socket.events, newSocket.events, 'output'),
    ]),
  ];
}
