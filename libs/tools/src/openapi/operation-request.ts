import { randomUUID } from 'node:crypto';
import { isList, isObject, type JsonObject, showValue } from '#core';
import { percentEncode, refuseDotSegments, toHeader } from '../http/escape.js';
import type { RenderedRequest } from '../http/request-template.js';
import { type Body, JSON_TYPE, type Operation, type Parameter } from './api.js';
import { BODY_KEY } from './read-input.js';
import { inHeader, inPath, inQuery } from './serialize.js';

const COOKIE_VALUE = /^[!#-+\--:<-[\]-~]+$/;

/** What the profile adds to each request. */
export interface Access {
  base: URL;
  headers: Array<[string, string]>;
  apiKey?: string;
}

export function operationRequest(operation: Operation, input: JsonObject, access: Access): RenderedRequest {
  const { method, keyPlace, accept } = operation;
  const given = operation.parameters.map((parameter): [Parameter, unknown] => [
    parameter,
    Object.hasOwn(input, parameter.key) ? input[parameter.key] : undefined,
  ]);
  // A cookie that is a credential goes as it is, where it can: its server compares it without decoding.
  const rawCookie =
    keyPlace?.in === 'cookie' && COOKIE_VALUE.test(access.apiKey ?? '')
      ? `${keyPlace.name}=${access.apiKey}`
      : undefined;
  const credential: Array<[Parameter, unknown]> =
    keyPlace && !rawCookie ? [[{ ...keyPlace, key: '' }, access.apiKey]] : [];
  const values = [...given, ...credential].filter(([, value]) => value !== undefined && value !== null);
  const placed = (place: Parameter['in']): Array<[Parameter, unknown]> =>
    values.filter(([parameter]) => parameter.in === place);
  const pairs = (place: Parameter['in']): string[] =>
    placed(place).flatMap(([parameter, value]) => inQuery(parameter.name, value, parameter));

  const url = new URL(access.base);
  const [path = '', fixedQuery] = operation.path.replace(/#.*/s, '').split('?');
  url.pathname = url.pathname.replace(/\/$/, '') + fillPath(path, placed('path'));
  url.search = [url.search.slice(1), fixedQuery, ...pairs('query')].filter(Boolean).join('&');

  const headers = new Headers(accept ? { accept } : {});
  for (const [parameter, value] of placed('header'))
    headers.set(parameter.name, toHeader([inHeader(value, parameter)]));
  for (const [name, value] of access.headers) headers.set(name, value);
  const cookies = [headers.get('cookie') ?? [], pairs('cookie'), rawCookie ?? []].flat();
  if (cookies.length > 0) headers.set('cookie', cookies.join('; '));
  const sendsBody = operation.body && input[BODY_KEY] !== undefined;
  return {
    url,
    method,
    headers,
    body: sendsBody ? writeBody(operation.body as Body, input[BODY_KEY], headers) : undefined,
  };
}

function fillPath(template: string, values: Array<[Parameter, unknown]>): string {
  const marked = template.replaceAll(/\{([^{}]+)\}/g, (_, name: string) => {
    const found = values.find(([parameter]) => parameter.name === name);
    if (!found) throw new RangeError(`the path needs a value for ${percentEncode(name)}`);
    return `\0${inPath(name, found[1], found[0])}`;
  });
  return refuseDotSegments(marked);
}

/** Written here, since `FormData` cannot give a part a type unless it is a file. */
function writeParts({ encoding, files }: Body, fields: Array<[string, unknown]>, headers: Headers): string {
  const boundary = randomUUID();
  const parts = fields.flatMap(([name, field]) => {
    const { asJson, contentType } = encoding[name] ?? {};
    const quoted = `"${name.replaceAll(/["\r\n]/g, percentEncode)}"`;
    const isFile = files.includes(name);
    return (isList(field) && !asJson ? field : [field]).map((item) => {
      const type =
        contentType ?? (isFile ? 'application/octet-stream' : typeof item === 'object' && 'application/json');
      const head = `Content-Disposition: form-data; name=${quoted}${isFile ? `; filename=${quoted}` : ''}${type ? `\r\nContent-Type: ${type}` : ''}`;
      return `--${boundary}\r\n${head}\r\n\r\n${showValue(item)}\r\n`;
    });
  });
  headers.set('content-type', `multipart/form-data; boundary=${boundary}`);
  return `${parts.join('')}--${boundary}--\r\n`;
}

function writeBody(body: Body, value: unknown, headers: Headers): string {
  const { mediaType, encoding } = body;
  const fields = Object.entries(isObject(value) ? value : {}).filter(([, item]) => item !== null);
  if (/multipart\/form-data/i.test(mediaType)) return writeParts(body, fields, headers);
  if (!headers.has('content-type')) headers.set('content-type', mediaType);
  if (JSON_TYPE.test(mediaType)) return JSON.stringify(value);
  if (!/x-www-form-urlencoded/i.test(mediaType) || !isObject(value)) return showValue(value);
  // Without a style, the specification has an object go as JSON.
  return fields
    .flatMap(([name, field]) => inQuery(name, field, encoding[name] ?? { asJson: isObject(field) }))
    .join('&');
}
