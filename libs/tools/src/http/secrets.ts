import { mapLeaves } from '#core';
import { percentEncode } from './escape.js';
import { originsIn, unescape } from './unescape.js';

/** Hiding anything shorter would garble ordinary text. */
const SHORTEST_HIDDEN = 4;
const SHORTEST_HIDDEN_BASE64 = 10;
const MOST_DERIVED = 16;

/** JSON inside a URL inside JSON. */
const MOST_LAYERS = 3;
const HIDDEN = '[secret]';

/** Inside longer base64 the secret has one of three alignments, and its first and last digits mix with its neighbours. */
function base64Forms(secret: string): string[] {
  const cores = [0, 1, 2].map((shift) => {
    const bytes = Buffer.from(' '.repeat(shift) + secret);
    return bytes.toString('base64').slice(shift && shift + 1, Math.floor((bytes.length * 4) / 3));
  });
  return [Buffer.from(secret).toString('base64'), ...cores].filter((form) => form.length >= SHORTEST_HIDDEN_BASE64);
}

/** A form writes `+` for a space, and nothing says where it has. */
function level(text: string): string {
  return text.replaceAll('+', ' ');
}

function layersOf(text: string): string[] {
  const layers = [text];
  while (layers.length <= MOST_LAYERS) {
    const next = unescape(layers.at(-1) as string);
    if (next === layers.at(-1)) break;
    layers.push(next);
  }
  return layers;
}

interface Sought {
  /** Letters and digits that no escape changes, so a text without them does not have the secret. */
  anchor: string;
  forms: string[];
}

/** A secret that was saved with its scheme, as `Bearer abc`, is echoed without it. */
function soughtFor(secret: string): Sought[] {
  const token = /^\s*[a-z]+ (\S{8,})\s*$/i.exec(secret)?.[1];
  const plain = [secret, secret.trim(), token ?? []].flat();
  return [...new Set([...plain, ...plain.flatMap(base64Forms)])]
    .filter(({ length }) => length >= SHORTEST_HIDDEN)
    .map((form) => ({
      anchor: (form.match(/[a-z\d]+/gi) ?? []).reduce(
        (longest, run) => (run.length > longest.length ? run : longest),
        '',
      ),
      forms: layersOf(form)
        .filter(({ length }) => length >= SHORTEST_HIDDEN)
        .map(level),
    }));
}

/** Where the forms are in the text, under any layers of escapes. */
function findSpans(text: string, forms: readonly string[]): Array<[start: number, end: number]> {
  const layers = layersOf(text);
  let spans: Array<[number, number]> = [];
  for (const layer of layers.toReversed()) {
    const origins = spans.length > 0 ? originsIn(layer) : [];
    spans = spans.map(([start, end]) => [origins[start] ?? 0, origins[end] ?? layer.length]);
    const levelled = level(layer);
    for (const form of forms)
      for (let at = levelled.indexOf(form); at >= 0; at = levelled.indexOf(form, at + form.length))
        spans.push([at, at + form.length]);
  }
  return spans.toSorted((a, b) => a[0] - b[0]);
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
  #sought: Sought[] | undefined;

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
    this.#sought = undefined;
  }

  /** The far end may echo the request, in any of the forms that a secret takes on its way. */
  hide(text: string): string {
    this.#sought ??= [...Object.values(this.values), ...this.#derived].flatMap(soughtFor);
    const forms = this.#sought.flatMap(({ anchor, forms: own }) => (text.includes(anchor) ? own : []));
    let hidden = '';
    let from = 0;
    for (const [start, end] of forms.length > 0 ? findSpans(text, forms) : []) {
      if (start >= from) hidden += text.slice(from, start) + HIDDEN;
      from = Math.max(from, end);
    }
    return hidden + text.slice(from);
  }

  hideIn<T>(value: T): T {
    const hide = (text: string): string => this.hide(text);
    const hideLeaf = (leaf: unknown): unknown => {
      if (typeof leaf === 'number') return hide(String(leaf)) === String(leaf) ? leaf : HIDDEN;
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
