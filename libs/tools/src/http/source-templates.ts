import { mapLeaves, PartsTemplate, showValue, type TemplatePart, type ToolUser } from '#core';
import { joinParts, toHeader, toUrl } from './escape.js';
import { type SecretLookup, secretNames, ToolSecrets } from './secrets.js';

/** The templates of an MCP or OpenAPI entry, each parsed once, with the secrets that they name. */
export class SourceTemplates {
  readonly secrets: ToolSecrets;
  readonly #parsed = new Map<string, PartsTemplate>();

  /** Every text in `settings` is a template. */
  constructor(settings: unknown, lookUp: SecretLookup | undefined) {
    mapLeaves(settings, (leaf) => typeof leaf === 'string' && this.#parsed.set(leaf, new PartsTemplate(leaf)));
    const references = [...this.#parsed.values()].flatMap((template) => template.references());
    this.secrets = new ToolSecrets(secretNames(references), lookUp);
  }

  text(source: string, user: ToolUser): string {
    return joinParts(this.#render(source, user), showValue);
  }

  url(source: string, user: ToolUser): URL {
    return toUrl(this.#render(source, user));
  }

  headers(sources: Record<string, string> | undefined, user: ToolUser): Array<[string, string]> {
    return Object.entries(sources ?? {}).map(([name, source]) => [name, toHeader(this.#render(source, user))]);
  }

  #render(source: string, { user, variables }: ToolUser): TemplatePart[] {
    return (this.#parsed.get(source) as PartsTemplate).render({ user, variables, secrets: this.secrets.values });
  }
}
