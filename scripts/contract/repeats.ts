// Most of the API's and the library's text is the same few schemas. The record has each once, where it first occurs,
// and a `$ref` to that place elsewhere, so that one change is one hunk of a diff.
import { resolve } from './schema.ts';

/** The documents refer to these places themselves. */
const NAMED = /^#\/(\$defs|components\/schemas)\/[^/]+$/;
const LEAST_SAVING = 80;

function isObject(node: unknown): node is Record<string, unknown> {
  return typeof node === 'object' && node !== null;
}

/** OpenAPI allows a reference in place of a schema or a response. */
function isReferable({ type, anyOf, description, content }: Record<string, unknown>): boolean {
  return typeof type === 'string' || Array.isArray(anyOf) || (typeof description === 'string' && isObject(content));
}

function mapChildren(node: object, map: (child: unknown, key: string) => unknown): unknown {
  if (Array.isArray(node)) return node.map((child, index) => map(child, String(index)));
  return Object.fromEntries(Object.entries(node).map(([key, child]) => [key, map(child, key)]));
}

export function foldRepeats(document: unknown): unknown {
  const places = new Map<string, string>();
  const fold = (node: unknown, place: string): unknown => {
    if (!isObject(node)) return node;
    if (isReferable(node) && !NAMED.test(place)) {
      const text = JSON.stringify(node);
      const $ref = places.get(text);
      if ($ref) return { $ref };
      if (text.length > place.length + LEAST_SAVING) places.set(text, encodeURI(place));
    }
    return mapChildren(node, (child, key) =>
      fold(child, `${place}/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`),
    );
  };
  return fold(document, '#');
}

export function unfoldRepeats(document: unknown): unknown {
  const unfold = (node: unknown): unknown => {
    if (!isObject(node)) return node;
    if (typeof node.$ref !== 'string' || NAMED.test(node.$ref)) return mapChildren(node, unfold);
    return unfold(resolve(decodeURI(node.$ref), document as object));
  };
  return unfold(document);
}
