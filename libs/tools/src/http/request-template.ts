import {
  type HttpToolSpec,
  isObject,
  type JsonObject,
  mapLeaves,
  PartsTemplate,
  showValue,
  type TemplatePart,
} from '#core';
import { escapeXml, joinParts, percentEncode, toHeader, toJsonText, toUrl } from './escape.js';
import { secretNames } from './secrets.js';

export interface RequestScope {
  input: JsonObject;
  user?: string;
  variables: JsonObject;
}

export interface RenderedRequest {
  url: URL;
  method: string;
  headers: Headers;
  body: string | undefined;
}

/** An HTTP tool's request. Each value is escaped for the place that it lands in. */
export class RequestTemplate {
  /** The secrets that the URL and headers name. */
  readonly secretNames: string[];
  readonly #method: string;
  readonly #url: PartsTemplate;
  readonly #headers: Array<[name: string, value: PartsTemplate]>;
  readonly #body: unknown;
  readonly #queryInputs: string[];

  constructor({ method = 'GET', url, headers = {}, body, inputSchema }: HttpToolSpec) {
    this.#method = method;
    this.#url = new PartsTemplate(url);
    this.#headers = Object.entries(headers).map(([name, value]) => [name, new PartsTemplate(value)]);
    this.#body = mapLeaves(body, (leaf) => (typeof leaf === 'string' ? new PartsTemplate(leaf) : leaf));
    const references = [this.#url, ...this.#headers.map(([, value]) => value)].flatMap((each) => each.references());
    this.secretNames = secretNames(references);
    const placesInput = this.#hasBody() || references.some(([root]) => root === 'input');
    this.#queryInputs = !placesInput && isObject(inputSchema?.properties) ? Object.keys(inputSchema.properties) : [];
  }

  render(scope: RequestScope, secrets: Record<string, string>): RenderedRequest {
    const withSecrets = { ...scope, secrets };
    const url = toUrl(this.#url.render(withSecrets));
    for (const name of this.#queryInputs.filter((each) => !url.searchParams.has(each))) {
      for (const value of [scope.input[name] ?? []].flat()) url.searchParams.append(name, showValue(value));
    }
    const headers = new Headers(this.#headers.map(([name, value]) => [name, toHeader(value.render(withSecrets))]));
    if (!this.#hasBody()) return { url, method: this.#method, headers, body: undefined };
    if (!headers.has('content-type')) headers.set('content-type', 'application/json');
    return { url, method: this.#method, headers, body: this.#renderBody(scope, headers.get('content-type') ?? '') };
  }

  #hasBody(): boolean {
    return this.#body !== undefined || !['GET', 'DELETE'].includes(this.#method);
  }

  #renderBody(scope: RequestScope, contentType: string): string {
    const isForm = /x-www-form-urlencoded/i.test(contentType);
    if (this.#body instanceof PartsTemplate) {
      const parts = this.#body.render({ ...scope });
      if (/json/i.test(contentType)) return toJsonText(parts);
      return joinParts(parts, isForm ? percentEncode : /xml|html/i.test(contentType) ? escapeXml : showValue);
    }
    const renderLeaf = (leaf: unknown): unknown =>
      leaf instanceof PartsTemplate ? toValue(leaf.render({ ...scope })) : leaf;
    const value = this.#body === undefined ? scope.input : mapLeaves(this.#body, renderLeaf);
    if (!isForm || !isObject(value)) return JSON.stringify(value);
    return Object.entries(value)
      .flatMap(([name, item]) => [item].flat().map((each) => `${percentEncode(name)}=${percentEncode(each)}`))
      .join('&');
  }
}

/** A template that is one value and nothing else keeps that value's type. */
function toValue(parts: TemplatePart[]): unknown {
  const [only] = parts;
  return parts.length === 1 && typeof only === 'object' ? only.value : joinParts(parts, showValue);
}
