import { isList, isObject, showValue } from '#core';
import { percentEncode } from '../http/escape.js';
import type { Serialization } from './api.js';

const DELIMITERS: Record<string, string> = { spaceDelimited: '%20', pipeDelimited: '%7C' };

type Escape = (value: unknown) => string;

/** A value's items. An object's are `key=value` when exploded, and otherwise its keys and values in turn. */
function itemsOf(value: unknown, explode: boolean, escape: Escape): string[] {
  if (!isObject(value)) return [value].flat().map(escape);
  return Object.entries(value).flatMap(([key, item]) =>
    explode ? [item].flat().map((each) => `${escape(key)}=${escape(each)}`) : [escape(key), escape(item)],
  );
}

function withJson(value: unknown, { asJson }: Serialization): unknown {
  return asJson ? JSON.stringify(value) : value;
}

/** The styles `simple`, `label` and `matrix`. */
export function inPath(name: string, given: unknown, how: Serialization): string {
  const { style, explode = false } = how;
  const value = withJson(given, how);
  const items = itemsOf(value, explode, percentEncode);
  if (style === 'label') return `.${items.join(explode ? '.' : ',')}`;
  if (style !== 'matrix') return items.join(',');
  const lead = `;${percentEncode(name)}=`;
  if (!explode) return lead + items.join(',');
  return items.map((item) => (isObject(value) ? ';' : lead) + item).join('');
}

export function inHeader(value: unknown, how: Serialization): string {
  return itemsOf(withJson(value, how), how.explode ?? false, showValue).join(',');
}

/** The styles `form`, `spaceDelimited`, `pipeDelimited` and `deepObject`, as encoded `name=value` pairs. */
export function inQuery(name: string, given: unknown, how: Serialization): string[] {
  const { style = 'form', explode = style === 'form' } = how;
  const value = withJson(given, how);
  if (style === 'deepObject') return nestedPairs(name, value);
  const items = itemsOf(value, explode, percentEncode);
  if (explode) return isObject(value) ? items : items.map((item) => `${percentEncode(name)}=${item}`);
  return [`${percentEncode(name)}=${items.join(DELIMITERS[style] ?? ',')}`];
}

/** The specification stops at one level; below that, this is the usual bracket notation. */
function nestedPairs(name: string, value: unknown): string[] {
  if (!isObject(value) && !isList(value)) return [`${percentEncode(name)}=${percentEncode(value)}`];
  return Object.entries(value).flatMap(([key, item]) => nestedPairs(`${name}[${key}]`, item));
}
