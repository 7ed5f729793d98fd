import type { JsonObject, KnownNames, Middleware, MiddlewareFactory, Model, Stepper, Tool } from '#core';
import { cache, guardrail, type Judge, logging, metrics, rateLimit, redact, retry } from '#middleware';
import { calculator, currentTime, fetchUrl, WORKSPACE_TOOLS } from '#tools';
import { profileJudge } from './judge.js';

/** What a profile can list by name. */
export interface Extensions {
  tools?: readonly Tool[];
  middleware?: ReadonlyArray<Middleware | MiddlewareFactory>;
  steppers?: readonly Stepper[];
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
}

/** Given extensions come first, so a built-in one that is added later never takes a name from them. */
export function withBuiltIns(
  { tools = [], middleware = [], steppers = [] }: Extensions,
  pageFetcher: Tool,
  judge: Judge,
): Required<Extensions> {
  return {
    tools: [...tools, calculator, currentTime, pageFetcher],
    middleware: [...middleware, logging, metrics, redact, guardrail(judge), retry, cache(), rateLimit()],
    steppers,
  };
}

/** Plain data, so that it can go to another thread. */
export function knownNames(extensions: Extensions): KnownNames {
  const { tools, middleware, steppers } = withBuiltIns(
    extensions,
    fetchUrl(),
    profileJudge(async () => undefined, {}),
  );
  return {
    tools: [...new Set([...tools.map(({ name }) => name), ...WORKSPACE_TOOLS])],
    middleware: middleware.map((each) => ({
      name: each.name,
      optionsSchema: 'create' in each ? each.optionsSchema : undefined,
    })),
    steppers: steppers.map(({ name }) => name),
  };
}
