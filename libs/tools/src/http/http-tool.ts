import { describeDeclaredTool, type HttpToolSpec, type Tool } from '#core';
import { HttpCaller } from './http-caller.js';
import { RequestTemplate } from './request-template.js';
import { type SecretLookup, ToolSecrets } from './secrets.js';

export interface HttpToolOptions {
  fetch?: typeof fetch;
  /** Gives the secret of that name. It is asked only for those that a tool's templates name. */
  secrets?: SecretLookup;
}

export function httpTool(spec: HttpToolSpec, options: HttpToolOptions = {}): Tool {
  const template = new RequestTemplate(spec);
  const secrets = new ToolSecrets(template.secretNames, options.secrets);
  const isSafe = (spec.method ?? 'GET') === 'GET';
  const caller = new HttpCaller(options.fetch ?? fetch, secrets, isSafe, (scope) =>
    template.render(scope, secrets.values),
  );
  return {
    ...describeDeclaredTool(spec),
    idempotent: isSafe,
    execute: (input, context) => caller.call(input, context),
  };
}
