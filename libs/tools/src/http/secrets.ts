import { mapLeaves } from '#core';
import { percentEncode } from './escape.js';

/** Hiding anything shorter would garble ordinary text. */
const SHORTEST_HIDDEN = 4;
const SHORTEST_HIDDEN_BASE64 = 10;
const MOST_DERIVED = 16;

const HTML_NAMES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

function unicodeEscape(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Inside longer base64 the secret has one of three alignments, and its first and last digits mix with its neighbours. */
function base64Forms(secret: string): string[] {
  const cores = [0, 1, 2].map((shift) => {
    const bytes = Buffer.from(' '.repeat(shift) + secret);
    return bytes.toString('base64').slice(shift && shift + 1, Math.floor((bytes.length * 4) / 3));
  });
  return [Buffer.from(secret).toString('base64'), ...cores].filter((form) => form.length >= SHORTEST_HIDDEN_BASE64);
}

/** The ways in which common servers write a text that they echo. */
function formsOf(secret: string): string[] {
  const json = JSON.stringify(secret).slice(1, -1);
  const inUrls = [
    percentEncode(secret),
    encodeURIComponent(secret),
    String(new URLSearchParams({ _: secret })).slice(2),
  ];
  return [
    secret,
    secret.trim(),
    secret.trim().replaceAll(/[^ -~]+/g, percentEncode),
    ...inUrls,
    ...inUrls.map((form) => form.replaceAll(/%../g, (code) => code.toLowerCase())),
    ...inUrls.map(encodeURIComponent),
    json,
    json.replaceAll('/', '\\/'),
    json.replaceAll(/[^ -~]/g, unicodeEscape),
    json.replaceAll(/[<>&]/g, unicodeEscape),
    JSON.stringify(json).slice(1, -1),
    secret.replaceAll(/[&<>"']/g, (char) => HTML_NAMES[char] ?? char),
    ...base64Forms(secret),
  ];
}

export type SecretLookup = (name: string) => string | undefined;

/** The secrets that these template references name. */
export function secretNames(references: readonly string[][]): string[] {
  return references.flatMap(([root, name]) => (root === 'secrets' && name !== undefined ? [name] : []));
}

/** The secrets of one tool, and the ways to keep them out of what is stored. */
export class ToolSecrets {
  readonly values: Record<string, string> = {};
  #derived: string[] = [];
  #forms: string[] | undefined;

  constructor(
    private readonly names: readonly string[],
    private readonly lookUp: SecretLookup | undefined,
  ) {
    for (const name of names) {
      const value = lookUp?.(name);
      if (value !== undefined) this.values[name] = value;
    }
  }

  /** The same secrets, for another connection with credentials of its own. */
  copy(): ToolSecrets {
    return new ToolSecrets(this.names, this.lookUp);
  }

  /** Hides a credential that was made from a secret or obtained with one, such as an access token. */
  add(credential: string): void {
    if (this.#derived.includes(credential)) return;
    this.#derived = [...this.#derived, credential].slice(-MOST_DERIVED);
    this.#forms = undefined;
  }

  /** The far end may echo the request, in any of the forms that a secret takes on its way. */
  hide(text: string): string {
    this.#forms ??= [...new Set([...Object.values(this.values), ...this.#derived].flatMap(formsOf))]
      .filter((form) => form.length >= SHORTEST_HIDDEN)
      .toSorted((a, b) => b.length - a.length);
    return this.#forms.reduce((hidden, form) => hidden.replaceAll(form, '[secret]'), text);
  }

  hideIn<T>(value: T): T {
    const hide = (text: string): string => this.hide(text);
    const hideLeaf = (leaf: unknown): unknown => {
      if (typeof leaf === 'number') return hide(String(leaf)) === String(leaf) ? leaf : '[secret]';
      return typeof leaf === 'string' ? hide(leaf) : leaf;
    };
    return mapLeaves(value, hideLeaf, hide) as T;
  }

  /** Puts `<name>`, which no URL holds unescaped, in place of each secret. */
  outOfUrl({ href }: URL): string {
    return Object.entries(this.values)
      .filter(([, secret]) => secret.length >= SHORTEST_HIDDEN)
      .reduce(
        (text, [name, secret]) => text.replaceAll(percentEncode(secret), `<${name}>`).replaceAll(secret, `<${name}>`),
        href,
      );
  }

  intoUrl(text: string): URL {
    return new URL(text.replaceAll(/<([^<>]+)>/g, (_, name: string) => percentEncode(this.values[name])));
  }
}
