import type { Content } from '../model/content.js';
import type { ModelReference } from '../model/router.js';
import type { JsonObject } from '../support/json.js';

/** A tool's name, or that with some of its input. */
export type CallPattern = string | { tool: string; input?: JsonObject; times?: number };

export interface Expectations {
  /** Default `completed`, or `failed` where there is an `error`. */
  status?: 'completed' | 'failed';
  error?: string;
  answer?: {
    equals?: string;
    contains?: string | string[];
    notContains?: string | string[];
    matches?: string;
    ignoreCase?: boolean;
  };
  output?: unknown;
  called?: CallPattern[];
  inOrder?: boolean;
  notCalled?: CallPattern[];
  maxIterations?: number;
  maxTokens?: number;
  maxCostUsd?: number;
  rubric?: string;
  judge?: string | ModelReference;
}

export interface CannedResult {
  tool: string;
  input?: JsonObject;
  editedInput?: JsonObject;
  output?: unknown;
  status?: 'ok' | 'error' | 'denied';
}

export interface TestCase {
  name?: string;
  input: string | Array<string | { content: Content; expect?: Expectations }>;
  history?: Array<{ role: 'user' | 'assistant'; content: string }>;
  user?: string;
  variables?: JsonObject;
  toolResults?: CannedResult[] | JsonObject;
  /** By the name of an MCP or OpenAPI entry: the tools that it is taken to have. */
  toolLists?: Record<string, Array<{ name: string; description?: string; inputSchema?: JsonObject }>>;
  realTools?: string[];
  expect?: Expectations;
  repeat?: number;
  passRate?: number;
}
