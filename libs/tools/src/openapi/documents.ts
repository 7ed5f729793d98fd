import { parse } from 'yaml';
import { excerpt, isList, isObject, type JsonObject, messageOf, ToolSourceMistake } from '#core';

const MAX_ALIASES = 10_000;
const MAX_HOPS = 32;

/** An object, and the address of the document that its references are relative to. */
export interface Node {
  value: JsonObject;
  base: string;
}

export function objectOf(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

export function listOf(value: unknown): unknown[] {
  return isList(value) ? value : [];
}

export function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '';
}

function parseText(text: string, address: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    try {
      return parse(text, { merge: true, uniqueKeys: false, maxAliasCount: MAX_ALIASES, logLevel: 'error' });
    } catch (error) {
      const reason = /^\s*</.test(text) ? 'it is HTML or XML' : messageOf(error).split('\n')[0]?.replace(/:$/, '');
      throw new ToolSourceMistake(`${address || 'the document'} is neither JSON nor YAML: ${reason}`, 'spec');
    }
  }
}

/** A document and those that it refers to. One that is not here yet is noted in `missing`, and reads as empty. */
export class Documents {
  readonly missing = new Set<string>();
  readonly #parsed = new Map<string, unknown>();

  add(address: string, content: string | JsonObject): void {
    this.missing.delete(address);
    this.#parsed.set(
      address,
      typeof content === 'string' ? parseText(content.replace(/^\uFEFF/, ''), address) : content,
    );
  }

  root(address: string): Node {
    return { value: objectOf(this.#parsed.get(address)), base: address };
  }

  /** Follows `$ref`s to an object of the document's own structure. Keys beside a reference win. */
  resolve(value: unknown, base: string): Node {
    let node: Node = { value: objectOf(value), base };
    for (let hops = 0; typeof node.value.$ref === 'string'; hops++) {
      const { $ref, ...beside } = node.value;
      if (hops === MAX_HOPS) throw new ToolSourceMistake(`the $ref ${excerpt($ref)} leads only to itself`, 'spec');
      const target = this.target($ref, node.base);
      node = { value: { ...target.value, ...beside }, base: target.base };
    }
    return node;
  }

  /** What one reference points at, with an `id` that is the same from wherever it is reached. */
  target(reference: string, from: string): Node & { id: string } {
    const [path = '', fragment = ''] = reference.split(/#(.*)/s);
    const base = path === '' ? from : addressOf(path, from);
    const id = `${base}#${fragment}`;
    if (!this.#parsed.has(base)) {
      this.missing.add(base);
      return { value: {}, base, id };
    }
    const value = pointAt(this.#parsed.get(base), fragment);
    if (value === undefined) throw new ToolSourceMistake(`the $ref ${excerpt(reference)} points at nothing`, 'spec');
    return { value: objectOf(value), base, id };
  }
}

function addressOf(path: string, from: string): string {
  const url = URL.canParse(path, from || undefined) ? new URL(path, from || undefined) : undefined;
  if (url && /^https?:$/.test(url.protocol)) return url.href;
  throw new ToolSourceMistake(`the $ref ${excerpt(path)} is no http(s) address, and files are never read`, 'spec');
}

function pointAt(root: unknown, fragment: string): unknown {
  if (fragment !== '' && !fragment.startsWith('/')) return findAnchor(root, fragment);
  let value = root;
  for (const part of fragment.split('/').slice(1)) {
    const decoded = part.replaceAll(/(%[\da-f]{2})+/gi, (codes) =>
      String(Buffer.from(codes.replaceAll('%', ''), 'hex')),
    );
    const key = decoded.replaceAll('~1', '/').replaceAll('~0', '~');
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as JsonObject)[key];
  }
  return value;
}

function findAnchor(root: unknown, anchor: string): unknown {
  const seen = new Set([root]);
  for (const value of seen) {
    if (isObject(value) && value.$anchor === anchor) return value;
    for (const item of Object.values(value ?? {})) if (typeof item === 'object') seen.add(item);
  }
  return undefined;
}
