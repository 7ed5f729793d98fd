import type { Static } from 'typebox';
import type { MessageView, Route, RouteInput, RouteName, routes, RunView } from '#contract';

type Routes = typeof routes;

/** The `operationId` of a route in the OpenAPI document. */
export type Operation = RouteName;

type BodyOf<R extends Route> = R extends { takesProfile: true }
  ? { body: string | object }
  : R extends { takesFile: readonly string[] }
    ? { body?: string | Uint8Array | Blob | FormData }
    : R extends { body: object }
      ? object extends RouteInput<R>['body']
        ? { body?: RouteInput<R>['body'] }
        : { body: RouteInput<R>['body'] }
      : unknown;

export interface CallOptions {
  headers?: Record<string, string>;
  signal?: AbortSignal;
  /** Default: a new one, which the retries of this call share. */
  idempotencyKey?: string;
}

type ParamsOf<R extends Route> = R['params'] extends object ? { params: RouteInput<R>['params'] } : unknown;

type QueryOf<R extends Route> = R['query'] extends object ? { query?: RouteInput<R>['query'] } : unknown;

export type Input<Name extends Operation> = CallOptions &
  BodyOf<Routes[Name]> &
  ParamsOf<Routes[Name]> &
  QueryOf<Routes[Name]>;

type ValueOf<Schema> = Schema extends object ? Static<Schema> : undefined;

export type Output<Name extends Operation> = ValueOf<Routes[Name]['replies'][number][1]>;

export type Arguments<Name extends Operation> =
  object extends Input<Name> ? [input?: Input<Name>] : [input: Input<Name>];

/** The operations that answer `{ data, next }` and take `after`. */
export type Listing = {
  [Name in Operation]: Routes[Name] extends { query: { limit: object; after: object } } ? Name : never;
}[Operation];

export type Item<Name extends Listing> = Output<Name> extends { data: Array<infer Each> } ? Each : never;

export type Methods = {
  [Name in Exclude<Operation, 'postMessage'>]: (...input: Arguments<Name>) => Promise<Output<Name>>;
} & {
  postMessage(input: Input<'postMessage'> & { body: { role: 'application' } }): Promise<MessageView>;
  postMessage(input: Input<'postMessage'>): Promise<RunView>;
};
