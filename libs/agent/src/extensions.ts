import type {
  JsonObject,
  KnownNames,
  MemorySelector,
  Middleware,
  MiddlewareFactory,
  Model,
  Stepper,
  Tool,
} from '#core';
import type { EmbedderPlugin, Importer, Tagger } from '#knowledge';
import { cache, guardrail, type Judge, logging, metrics, rateLimit, redact, retry } from '#middleware';
import { calculator, currentTime, fetchUrl, NOTE_TOOLS, WORKSPACE_TOOLS } from '#tools';
import { profileJudge } from './judge.js';

/** What a profile can list by name. */
export interface Extensions {
  tools?: readonly Tool[];
  middleware?: ReadonlyArray<Middleware | MiddlewareFactory>;
  steppers?: readonly Stepper[];
  selectors?: readonly MemorySelector[];
}

export interface ProviderSettings {
  baseUrl?: string;
  apiKey?: string;
  maxRetries?: number;
  options?: JsonObject;
  /** Passes through the tenant's egress guard. */
  fetch: typeof fetch;
}

/** A wire protocol that tenants choose by its name, as a provider's `protocol`. */
export interface ProviderProtocol {
  readonly name: string;
  createModel(modelName: string, settings: ProviderSettings): Model;
}

/** `restricted` keeps an extension from every tenant whose `grants.tools` does not name it. */
type Restrictable<T> = ReadonlyArray<T & { restricted?: boolean }>;

/** The default export of a module in `STEPWELL_PLUGINS`. */
export interface Plugin {
  tools?: Restrictable<Tool>;
  middleware?: Restrictable<Middleware | MiddlewareFactory>;
  steppers?: Restrictable<Stepper>;
  providers?: Restrictable<ProviderProtocol>;
  selectors?: Restrictable<MemorySelector>;
  importers?: Restrictable<Importer>;
  taggers?: Restrictable<Tagger>;
  embedders?: Restrictable<EmbedderPlugin>;
}

/** Given extensions come first, so a built-in one that is added later never takes a name from them. */
export function withBuiltIns(
  { tools = [], middleware = [], steppers = [], selectors = [] }: Extensions,
  pageFetcher: Tool,
  judge: Judge,
): Required<Extensions> {
  return {
    tools: [...tools, calculator, currentTime, pageFetcher],
    middleware: [...middleware, logging, metrics, redact, guardrail(judge), retry, cache(), rateLimit()],
    steppers,
    selectors,
  };
}

/** Plain data, so that it can go to another thread. */
export function knownNames(extensions: Extensions): KnownNames {
  const { tools, middleware, steppers, selectors } = withBuiltIns(
    extensions,
    fetchUrl(),
    profileJudge(async () => undefined, {}),
  );
  return {
    tools: [...new Set([...tools.map(({ name }) => name), ...WORKSPACE_TOOLS, ...NOTE_TOOLS])],
    middleware: middleware.map((each) => ({
      name: each.name,
      optionsSchema: 'create' in each ? each.optionsSchema : undefined,
    })),
    steppers: steppers.map(({ name }) => name),
    selectors: selectors.map(({ name, optionsSchema }) => ({ name, optionsSchema })),
  };
}
