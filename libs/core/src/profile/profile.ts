import type { Capability, CapabilityLevel } from '../capabilities/capabilities.js';
import type { GenerationSettings, ResponseFormat } from '../model/model.js';
import type { ModelReference } from '../model/router.js';
import type { TagFilter } from '../schema/tag-filter.js';
import type { JsonObject } from '../support/json.js';
import type { TestCase } from './test-case.js';

export const DEFAULT_FORMAT_RETRIES = 2;

/** `required`: a tenant key must approve each call. `user`: the chat's user may do so too. */
export type Approval = 'required' | 'user';

export interface ToolSettings {
  approval?: Approval;
  timeoutSeconds?: number;
  /** How long a call may wait for an approval, a client or the end of a task. */
  waitSeconds?: number;
  /** Whether a call that was cut short by a crash may be made again. */
  idempotent?: boolean;
}

/** A tool that is built in or comes from a plugin. */
export interface NamedToolSpec extends ToolSettings {
  type?: undefined;
  name: string;
  /** For `fetch_url`: the only hosts that it may reach. */
  hosts?: string[];
}

interface DeclaredToolSpec extends ToolSettings {
  name: string;
  description?: string;
  inputSchema?: JsonObject;
  examples?: JsonObject[];
}

export interface HttpToolSpec extends DeclaredToolSpec {
  type: 'http';
  url: string;
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  headers?: Record<string, string>;
  body?: unknown;
}

/** The caller of the run supplies the output. */
export interface ClientToolSpec extends DeclaredToolSpec {
  type: 'client';
}

/** An entry that stands for many tools. Its settings apply to each. */
export interface SourceSpec extends ToolSettings {
  name: string;
  headers?: Record<string, string>;
  only?: string[];
  except?: string[];
}

export interface StdioCommand {
  command: string;
  args?: string[];
  env?: Record<string, string>;
  cwd?: string;
}

/** It has one of `url`, `server` and `command`. */
export interface McpToolSpec extends SourceSpec, Partial<StdioCommand> {
  type: 'mcp';
  url?: string;
  /** A stdio server that the operator has declared. */
  server?: string;
  oauth?: { clientId: string; clientSecret: string; scope?: string; tokenUrl?: string };
}

export interface OpenApiToolSpec extends SourceSpec {
  type: 'openapi';
  /** The document's URL, its text, or the document itself. */
  spec: string | JsonObject;
  baseUrl?: string;
  tags?: string[];
  auth?: {
    bearer?: string;
    basic?: { username: string; password: string };
    apiKey?: string | { value: string; name: string; in?: 'header' | 'query' | 'cookie' };
  };
}

export interface AgentToolSpec extends ToolSettings {
  type: 'agent';
  name: string;
  profile: string;
  description?: string;
}

export type ToolSpec = NamedToolSpec | HttpToolSpec | ClientToolSpec | McpToolSpec | OpenApiToolSpec | AgentToolSpec;

/** A sub-agent's tool is named after its profile by default. */
type ToolEntry = string | ToolSpec | Omit<AgentToolSpec, 'name'>;

export interface MiddlewareSpec {
  name: string;
  options: JsonObject;
}

export interface MemorySettings {
  contextTokens: number;
  compaction: 'summarize' | 'drop' | 'none';
  summaryModel?: string | ModelReference;
  selectors?: readonly SelectorEntry[];
  /** Of how many earlier runs the model is shown the tool results. */
  toolResults?: number;
}

/** A selector's name, or its name with its count or options. */
export type SelectorEntry = string | Record<string, unknown>;

export interface KnowledgeSettings {
  collections: readonly string[];
  /** Default `tool`. */
  mode?: 'tool' | 'inject' | 'both';
  limit?: number;
  tags?: TagFilter;
}

export type ToolExecution = 'parallel' | 'sequential' | { batch: number };

/** What an agent is. Frozen, with every default filled in. */
export interface AgentProfile {
  readonly name?: string;
  readonly description?: string;
  readonly model: ModelReference;
  readonly fallbacks: readonly ModelReference[];
  readonly capabilities: Partial<Record<Capability, CapabilityLevel>>;
  readonly stepper: string;
  readonly systemPrompt?: string;
  readonly maxIterations: number;
  readonly generation: GenerationSettings;
  readonly limits: {
    timeoutSeconds: number;
    waitSeconds?: number;
    maxTotalTokens?: number;
    maxToolOutputChars: number;
  };
  readonly toolExecution: ToolExecution;
  readonly tools: readonly ToolSpec[];
  readonly skills: readonly string[];
  readonly memory: MemorySettings;
  readonly knowledge?: KnowledgeSettings;
  readonly middleware: readonly MiddlewareSpec[];
  readonly responseFormat?: ResponseFormat & { maxRetries: number };
  readonly exposeSteps: boolean;
  readonly tests?: readonly TestCase[];
  readonly publishRequiresTests?: boolean;
  readonly metadata: JsonObject;
}

/** A profile as it is written: defaults left out and short forms allowed. */
export interface ProfileDefinition extends Partial<
  Omit<AgentProfile, 'model' | 'fallbacks' | 'limits' | 'tools' | 'memory' | 'middleware' | 'responseFormat'>
> {
  model: string | ModelReference;
  fallbacks?: ReadonlyArray<string | ModelReference>;
  limits?: Partial<AgentProfile['limits']>;
  tools?: readonly ToolEntry[];
  memory?: Partial<MemorySettings>;
  middleware?: ReadonlyArray<string | Record<string, JsonObject | null>>;
  responseFormat?: Partial<ResponseFormat> & { schema: JsonObject; maxRetries?: number };
}

export function modelReference(model: ProfileDefinition['model']): ModelReference {
  if (typeof model !== 'string') return model;
  const slash = model.indexOf('/');
  return { provider: model.slice(0, slash), name: model.slice(slash + 1) };
}

export function toolSpec(entry: ToolEntry): ToolSpec {
  if (typeof entry === 'string') return { name: entry };
  return entry.type === 'agent' ? { name: entry.profile, ...entry } : entry;
}

export function middlewareSpec(entry: string | Record<string, JsonObject | null>): MiddlewareSpec {
  if (typeof entry === 'string') return { name: entry, options: {} };
  const [name = '', options] = Object.entries(entry)[0] ?? [];
  return { name, options: options ?? {} };
}

/** The definition must be valid. */
export function withDefaults(definition: ProfileDefinition): AgentProfile {
  const { responseFormat, ...rest } = definition;
  return {
    stepper: 'function-calling',
    maxIterations: 10,
    capabilities: {},
    skills: [],
    generation: {},
    toolExecution: 'parallel',
    exposeSteps: false,
    metadata: {},
    ...rest,
    model: modelReference(definition.model),
    fallbacks: (definition.fallbacks ?? []).map(modelReference),
    limits: { timeoutSeconds: 300, maxToolOutputChars: 50_000, ...definition.limits },
    tools: (definition.tools ?? []).map(toolSpec),
    memory: { contextTokens: 100_000, compaction: 'summarize', ...definition.memory },
    middleware: (definition.middleware ?? []).map(middlewareSpec),
    ...(responseFormat && {
      responseFormat: { name: 'response', maxRetries: DEFAULT_FORMAT_RETRIES, ...responseFormat },
    }),
  };
}
