import {
  cleanValue,
  decodeText,
  foreignSchema,
  isSpecAddress,
  messageOf,
  type OpenApiToolSpec,
  readBytes,
  type Tool,
  type ToolListing,
  type ToolSource,
  ToolSourceMistake,
  type ToolUser,
} from '#core';
import { toHeader } from '../http/escape.js';
import { causeOf } from '../http/failure.js';
import { followRedirects } from '../http/follow-redirects.js';
import { HttpCaller } from '../http/http-caller.js';
import type { HttpToolOptions } from '../http/http-tool.js';
import { SourceTemplates } from '../http/source-templates.js';
import { SharedAttempt } from '../support/shared-attempt.js';
import type { Operation, Selection } from './api.js';
import { type DocumentOrigin, loadOperations } from './load-operations.js';
import { operationRequest } from './operation-request.js';

const MAX_DOCUMENT_BYTES = 16 * 1024 * 1024;
const FRESH_MS = 300_000;
const NOBODY: ToolUser = { variables: {} };
const ACCEPT = 'application/json, application/yaml, */*';

export interface OpenApiOptions extends HttpToolOptions {
  /** Whose turn it is, when many documents are to be read at once. */
  tenant: string;
}

/** A URL template's origin is literal. */
function originOf(template: string | undefined): string | undefined {
  return template && new URL(template.split('{')[0] ?? '').origin;
}

/** The tools of one `type: openapi` entry. */
export class OpenApiSource implements ToolSource {
  readonly name: string;
  readonly #address: string | undefined;
  readonly #templates: SourceTemplates;
  readonly #loading = new SharedAttempt<ToolListing>();
  #loaded: { listing: ToolListing; until: number } | undefined;

  constructor(
    private readonly spec: OpenApiToolSpec,
    private readonly options: OpenApiOptions,
  ) {
    this.name = spec.name;
    this.#address = isSpecAddress(spec.spec) ? spec.spec.trim() : undefined;
    this.#templates = new SourceTemplates([this.#address, spec.baseUrl, spec.headers, spec.auth], options.secrets);
  }

  /** A document that has been read is used while it is read again, and for as long as that fails. */
  async list(): Promise<ToolListing> {
    const loaded = this.#loaded;
    if (!loaded) return this.#loading.run(() => this.#load());
    if (performance.now() > loaded.until) {
      loaded.until = performance.now() + FRESH_MS;
      void this.#loading
        .run(() => this.#load())
        .catch((error: unknown) => {
          const warnings = [`an older copy of its document is in use: ${messageOf(error)}`];
          loaded.listing = { ...loaded.listing, warnings };
        });
    }
    return loaded.listing;
  }

  async #load(): Promise<ToolListing> {
    const { secrets } = this.#templates;
    try {
      const operations = await loadOperations(this.#origin(), this.#selection());
      const listing = { tools: operations.map((operation) => this.#toTool(operation)) };
      this.#loaded = { listing, until: this.#address === undefined ? Infinity : performance.now() + FRESH_MS };
      return listing;
    } catch (error) {
      const message = secrets.hide(messageOf(causeOf(error)));
      throw error instanceof ToolSourceMistake ? new ToolSourceMistake(message, error.key) : new Error(message);
    }
  }

  #selection(): Selection {
    const { only, except, tags, headers = {}, auth: { apiKey } = {} } = this.spec;
    const place = typeof apiKey === 'object' ? { name: apiKey.name, in: apiKey.in ?? 'header' } : undefined;
    const givenHeaders = Object.keys(headers).map((name) => name.toLowerCase());
    return { only, except, tags, givenHeaders, apiKey: typeof apiKey === 'string' ? 'as-declared' : place };
  }

  #origin(): DocumentOrigin {
    const address = this.#address;
    return {
      tenant: this.options.tenant,
      main: async (signal) =>
        address === undefined ? ['', this.spec.spec] : this.#fetch(this.#templates.url(address, NOBODY), signal),
      other: async (other, signal) => {
        const url = new URL(other);
        if (url.origin !== originOf(address) && this.#templates.secrets.hide(other) !== other)
          throw new ToolSourceMistake('a $ref to another origin holds a secret', 'spec');
        return (await this.#fetch(url, signal))[1];
      },
    };
  }

  /** The one origin that the profile gives its credentials to. Undefined where an inline document names the servers. */
  #trustedOrigin(): string | undefined {
    return originOf(this.spec.baseUrl ?? this.#address);
  }

  async #fetch(address: URL, signal: AbortSignal): Promise<[address: string, text: string]> {
    const { secrets } = this.#templates;
    const isTrusted = address.origin === this.#trustedOrigin();
    const headers = [['accept', ACCEPT], ...(isTrusted ? this.#headersWithoutUser() : [])];
    const { response, url } = await followRedirects(this.options.fetch ?? fetch, address, { headers, signal }, secrets);
    const bytes = await readBytes(response, response.ok ? MAX_DOCUMENT_BYTES : 0);
    if (!response.ok) {
      const message = `${address.origin}${address.pathname} gave HTTP ${response.status}`;
      throw [404, 410].includes(response.status) ? new ToolSourceMistake(message, 'spec') : new Error(message);
    }
    if (bytes.length > MAX_DOCUMENT_BYTES)
      throw new ToolSourceMistake(`a document is larger than ${MAX_DOCUMENT_BYTES} bytes`, 'spec');
    return [url.href, decodeText(bytes).text];
  }

  /** A document is the same for all users, so it is asked for without the headers if they need one. */
  #headersWithoutUser(): Array<[string, string]> {
    try {
      return this.#headers(NOBODY);
    } catch {
      return [];
    }
  }

  #headers(user: ToolUser): Array<[string, string]> {
    const templates = this.#templates;
    const { bearer, basic } = this.spec.auth ?? {};
    const headers = templates.headers(this.spec.headers, user);
    if (bearer !== undefined)
      return [...headers, ['authorization', toHeader([`Bearer ${templates.text(bearer, user).trim()}`])]];
    if (!basic) return headers;
    const pair = Buffer.from(
      `${templates.text(basic.username, user)}:${templates.text(basic.password, user)}`,
    ).toString('base64');
    templates.secrets.add(pair);
    return [...headers, ['authorization', `Basic ${pair}`]];
  }

  /** A fetched document must not decide where credentials go. */
  #serverOf({ server, name }: Operation): URL {
    if (server === undefined)
      throw new ToolSourceMistake(`the document names no server for \`${name}\`; set \`baseUrl\``, 'spec');
    const url = new URL(server);
    const hasCredentials = this.spec.auth !== undefined || this.spec.headers !== undefined;
    if (!hasCredentials || (this.#trustedOrigin() ?? url.origin) === url.origin) return url;
    throw new ToolSourceMistake(
      `the document's server is at another origin; to send it credentials, set \`baseUrl: ${server}\``,
      'spec',
    );
  }

  #toTool(operation: Operation): Tool {
    const templates = this.#templates;
    const { secrets } = templates;
    const { baseUrl, auth: { apiKey } = {} } = this.spec;
    const base = baseUrl ?? this.#serverOf(operation);
    const key = typeof apiKey === 'object' ? apiKey.value : apiKey;
    const isSafe = ['GET', 'HEAD', 'OPTIONS'].includes(operation.method);
    const caller = new HttpCaller(this.options.fetch ?? fetch, secrets, isSafe, (scope) =>
      operationRequest(operation, scope.input, {
        base: typeof base === 'string' ? templates.url(base, scope) : base,
        headers: this.#headers(scope),
        apiKey: key && templates.text(key, scope),
      }),
    );
    return {
      name: operation.name,
      description: cleanValue(secrets.hide(operation.description)),
      inputSchema: foreignSchema(cleanValue(secrets.hideIn(operation.inputSchema))),
      idempotent: isSafe,
      execute: (input, context) => caller.call(input, context),
    };
  }
}
