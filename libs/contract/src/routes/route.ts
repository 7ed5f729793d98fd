import type { Static } from 'typebox';

/** The kinds of credential: the operator key, a tenant key by its role, and a user token. */
export type CallerRole = 'operator' | 'admin' | 'app' | 'user';

export const OPERATOR = ['operator'] as const;
export const ADMIN = ['admin'] as const;
export const TENANT_KEY = ['admin', 'app'] as const;
export const KEY_OR_TOKEN = ['admin', 'app', 'user'] as const;

type Properties = Record<string, object>;

/** The one description of a route: the server's routing, access check and validation, and the OpenAPI document. */
export interface Route {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** With `{name}` for each parameter. */
  path: string;
  summary: string;
  access: readonly CallerRole[] | 'public';
  params?: Properties;
  /** The last parameter, when it takes the rest of the path, slashes included. */
  takesRest?: string;
  query?: Properties;
  body?: object;
  /** The body is a profile's text, which its own reader checks. */
  takesProfile?: true;
  /** The body is a file of one of these media types. */
  takesFile?: readonly string[];
  /** The body may be as large as a whole chat. */
  takesExport?: true;
  /** In bytes, where it is not the usual. */
  bodyLimit?: number;
  /** It adds to what the tenant has stored, so its storage limit applies. */
  stores?: true;
  /** It follows another's protocol, in its events and, for OpenAI's, in its errors. */
  speaks?: 'openai' | 'ag-ui' | 'ai-sdk' | 'mcp';
  /** A suspended tenant may still use it. */
  whileSuspended?: true;
  /** Honours the Idempotency-Key header. */
  idempotent?: true;
  /** By status; null for no body. The first is what a handler answers unless it says otherwise. */
  replies: ReadonlyArray<readonly [status: number, schema: object | null]>;
  /** A media type that it can answer with besides JSON. */
  alsoProduces?: string;
}

type StaticEach<Schemas> = { [Key in keyof Schemas]: Schemas[Key] extends object ? Static<Schemas[Key]> : never };

export interface RouteInput<R extends Route> {
  params: StaticEach<R['params']>;
  query: Partial<StaticEach<R['query']>>;
  body: R['body'] extends object ? Static<R['body']> : undefined;
}
