import { excerpt, freeName, isSettableHeader, type JsonObject } from '#core';
import { type Body, JSON_TYPE, type KeyPlace, type Operation, type Parameter, type Serialization } from './api.js';
import { type Documents, listOf, type Node, objectOf, textOf } from './documents.js';
import { InputSchema } from './input-schema.js';

export const BODY_KEY = 'body';

/** Of parameters with one name, the first in this order keeps it. */
const PLACES = ['path', 'query', 'header', 'cookie'] as const;
/** The specification says to ignore parameters of these names. */
const RESERVED_HEADERS = ['accept', 'content-type', 'authorization'];
const BODY_TYPES = [/^application\/json\b(?!-)/i, JSON_TYPE, /x-www-form-urlencoded/i, /multipart\/form-data/i, /^/];
const MAX_DESCRIPTION_LENGTH = 1000;

interface Declared extends Node {
  name: string;
  place: Parameter['in'];
}

/** An operation's parameters and body, as one tool input. */
export function readInput(
  documents: Documents,
  { path, item, operation }: { path: string; item: Node; operation: Node },
  givenHeaders: readonly string[],
  keyPlace: KeyPlace | undefined,
): Pick<Operation, 'parameters' | 'body' | 'inputSchema'> {
  const schema = new InputSchema(documents);
  const properties = new Map<string, JsonObject>();
  const required: string[] = [];
  const describe = (key: string, { value, base }: Node, given: unknown, isRequired: boolean): void => {
    // A name that had to change may have said what the value is.
    const own = /[^ -~]/.test(textOf(value.name)) ? textOf(value.name) : '';
    const description = excerpt([own, textOf(value.description)].filter(Boolean).join(': '), MAX_DESCRIPTION_LENGTH);
    properties.set(key, schema.convert({ ...objectOf(given), ...(description && { description }) }, base));
    if (isRequired) required.push(key);
  };
  const request = documents.resolve(operation.value.requestBody, operation.base);
  const content = objectOf(request.value.content);
  const mediaType = BODY_TYPES.flatMap((pattern) => Object.keys(content).filter((type) => pattern.test(type)))[0];
  const isTaken = (key: string): boolean => properties.has(key) || (key === BODY_KEY && mediaType !== undefined);

  const parameters = declaredParameters(documents, path, [item, operation])
    .filter((each) => isAsked(each, givenHeaders, keyPlace))
    .map((declared): Parameter => {
      const { name, place, value } = declared;
      const plain =
        name
          .replaceAll(/[^\w.-]+/g, '_')
          .replaceAll(/^_+|_+$/g, '')
          .slice(0, 50) || place;
      const key = freeName(isTaken(plain) ? `${place}_${plain}` : plain, isTaken);
      const [[type, media] = []] = Object.entries(objectOf(value.content));
      describe(
        key,
        declared,
        value.schema ?? objectOf(media).schema ?? { type: 'string' },
        place === 'path' || value.required === true,
      );
      return { name, in: place, key, ...serializationOf(value), asJson: /json/i.test(type ?? '') };
    });

  let body: Body | undefined;
  if (mediaType !== undefined) {
    const media = objectOf(content[mediaType]);
    body = readBody(documents, mediaType, { value: media, base: request.base });
    const isStructured = JSON_TYPE.test(body.mediaType) || /form/i.test(body.mediaType);
    const asText = { type: 'string', description: `The body, as ${body.mediaType}.` };
    describe(BODY_KEY, request, isStructured ? media.schema : asText, request.value.required === true);
  }
  const root = { type: 'object', properties: Object.fromEntries(properties), ...(required.length > 0 && { required }) };
  return { parameters, body, inputSchema: schema.finish({ ...root, additionalProperties: false }) };
}

/** An operation's own take the place of its path's. A placeholder that the document forgot to declare is a text. */
function declaredParameters(documents: Documents, path: string, owners: Node[]): Declared[] {
  const placeholders = [...path.matchAll(/\{([^{}]+)\}/g)].map(([, name]) => ({
    value: { name, in: 'path' },
    base: '',
  }));
  const given = owners.flatMap(({ value, base }) =>
    listOf(value.parameters).map((each) => documents.resolve(each, base)),
  );
  const declared = new Map<string, Declared>();
  for (const node of [...placeholders, ...given]) {
    const name = textOf(node.value.name);
    const place = PLACES.find((each) => each === node.value.in);
    if (!name || !place || (place === 'path' && !path.includes(`{${name}}`))) continue;
    declared.set(`${place} ${place === 'header' ? name.toLowerCase() : name}`, { ...node, name, place });
  }
  return [...declared.values()].toSorted((a, b) => PLACES.indexOf(a.place) - PLACES.indexOf(b.place));
}

function isAsked({ name, place }: Declared, givenHeaders: readonly string[], keyPlace: KeyPlace | undefined): boolean {
  const lower = name.toLowerCase();
  if (place === keyPlace?.in && lower === keyPlace.name.toLowerCase()) return false;
  return place !== 'header' || (isSettableHeader(name) && ![...RESERVED_HEADERS, ...givenHeaders].includes(lower));
}

function serializationOf({ style, explode }: JsonObject): Serialization {
  return { style: textOf(style) || undefined, explode: typeof explode === 'boolean' ? explode : undefined };
}

/** A schema with its branches and items. */
function partsOf(documents: Documents, schema: unknown, from: string, depth = 3): Node[] {
  const node = documents.resolve(schema, from);
  const { allOf, anyOf, oneOf, items } = node.value;
  const inner = depth > 0 ? [...[allOf, anyOf, oneOf].flatMap(listOf), ...(items ? [items] : [])] : [];
  return [node, ...inner.flatMap((each) => partsOf(documents, each, node.base, depth - 1))];
}

function readBody(documents: Documents, declaredType: string, { value: media, base }: Node): Body {
  const isFile = (property: unknown, from: string): boolean =>
    partsOf(documents, property, from).some(
      ({ value }) => value.format === 'binary' || value.contentMediaType !== undefined,
    );
  const owners = /multipart/i.test(declaredType) ? partsOf(documents, media.schema, base) : [];
  const files = owners.flatMap((owner) =>
    Object.entries(objectOf(owner.value.properties)).filter(([, property]) => isFile(property, owner.base)),
  );
  const encoding = Object.entries(objectOf(media.encoding)).map(([field, each]): [string, Body['encoding'][string]] => {
    const contentType = /^[\w.+-]+\/[\w.+-]+/.exec(textOf(objectOf(each).contentType))?.[0];
    return [field, { ...serializationOf(objectOf(each)), asJson: JSON_TYPE.test(contentType ?? ''), contentType }];
  });
  const wildcard = /^text/i.test(declaredType) ? 'text/plain' : 'application/json';
  return {
    mediaType: declaredType.includes('*') ? wildcard : declaredType,
    encoding: Object.fromEntries(encoding),
    files: files.map(([field]) => field),
  };
}
