import { describeUnknown, excerpt, MAX_TOOLS, ToolSourceMistake } from '#core';
import { claimName, isChosen } from '../support/tool-names.js';
import type { KeyPlace, Operation, Selection } from './api.js';
import { type Documents, listOf, type Node, objectOf, textOf } from './documents.js';
import { readInput } from './read-input.js';

const METHODS = ['get', 'put', 'post', 'delete', 'patch', 'head', 'options'];
const MAX_DESCRIPTION_LENGTH = 2000;

interface Found {
  id: string;
  name: string;
  method: string;
  path: string;
  item: Node;
  operation: Node;
}

function tagsOf({ operation }: Found): string[] {
  return listOf(operation.value.tags).map(textOf);
}

/** Reads the chosen operations of an OpenAPI 3.0 or 3.1 document. */
export function readOperations(documents: Documents, address: string, selection: Selection): Operation[] {
  const root = documents.root(address);
  checkVersion(root);
  const all = findOperations(documents, root);
  if (documents.missing.size > 0) return [];
  return choose(all, selection).map((found) => {
    const { name, method, path, item, operation } = found;
    const { summary, description, deprecated, servers } = operation.value;
    const words = [...new Set([deprecated === true ? 'Deprecated.' : '', textOf(summary), textOf(description)])].filter(
      Boolean,
    );
    const keyPlace =
      selection.apiKey === 'as-declared' ? declaredKeyPlace(documents, root, operation) : selection.apiKey;
    return {
      name,
      description: excerpt(words.join('\n') || `${found.id} ${method} ${path}`.trim(), MAX_DESCRIPTION_LENGTH),
      method,
      path,
      server: serverAddress([servers, item.value.servers, root.value.servers].flatMap(listOf)[0], address),
      accept: jsonReplyType(documents, operation),
      keyPlace,
      ...readInput(documents, found, selection.givenHeaders, keyPlace),
    };
  });
}

function checkVersion({ value }: Node): void {
  if (/^3(\.|$)/.test(textOf(value.openapi))) return;
  const what =
    value.swagger === undefined ? 'it has no `openapi: 3.x` at its top' : 'it is Swagger 2.0; convert it first';
  throw new ToolSourceMistake(`the document is not OpenAPI 3.0 or 3.1: ${what}`, 'spec');
}

/** All are named before any is chosen, so that a filter changes no name. Those with an id have the first pick. */
function findOperations(documents: Documents, root: Node): Found[] {
  const found = Object.entries(objectOf(root.value.paths))
    .filter(([path]) => path.startsWith('/'))
    .flatMap(([path, given]) => {
      const item = documents.resolve(given, root.base);
      return Object.keys(item.value)
        .filter((method) => METHODS.includes(method))
        .map((method) => {
          const operation = documents.resolve(item.value[method], item.base);
          return {
            id: textOf(operation.value.operationId),
            name: '',
            method: method.toUpperCase(),
            path,
            item,
            operation,
          };
        });
    });
  const taken = new Set<string>();
  for (const each of found.toSorted((a, b) => Number(!a.id) - Number(!b.id))) {
    const words = [each.method.toLowerCase(), ...each.path.split(/[\W_]+/).filter(Boolean)];
    each.name = claimName(each.id || words.join('_'), taken);
  }
  return found;
}

/** `only` and `tags` add up, and `except` takes away. */
function choose(all: Found[], { only, except, tags }: Selection): Found[] {
  const names = all.flatMap(({ id, name }) => (id && id !== name ? [name, id] : [name]));
  const known = { only: names, except: names, tags: [...new Set(all.flatMap(tagsOf))] };
  for (const [key, wanted] of [
    ['only', only],
    ['except', except],
    ['tags', tags],
  ] as const) {
    const unknown = wanted?.find((name) => !known[key].includes(name));
    if (unknown !== undefined)
      throw new ToolSourceMistake(describeUnknown(key === 'tags' ? 'tag' : 'operation', unknown, known[key]), key);
  }
  const chosen = all.filter((each) => {
    const isTagged = tagsOf(each).some((tag) => tags?.includes(tag));
    return isChosen([each.id, each.name], { only: isTagged ? undefined : (only ?? (tags && [])), except });
  });
  if (chosen.length > MAX_TOOLS)
    throw new ToolSourceMistake(
      `it has ${chosen.length} tools, and only ${MAX_TOOLS} fit in a request to a provider. Choose among them with \`only\`, \`tags\` or \`except\``,
    );
  if (chosen.length > 0) return chosen;
  throw new ToolSourceMistake(all.length > 0 ? 'no operation is left' : 'the document has no operations', 'spec');
}

function serverAddress(server: unknown, documentAddress: string): string | undefined {
  const { url = '/', variables } = objectOf(server);
  const filled = textOf(url).replaceAll(/\{([^{}]+)\}/g, (_, name: string) =>
    textOf(objectOf(objectOf(variables)[name]).default),
  );
  const base = documentAddress || undefined;
  const whole = URL.canParse(filled, base) ? new URL(filled, base) : undefined;
  return whole && /^https?:$/.test(whole.protocol) ? whole.origin + whole.pathname : undefined;
}

function jsonReplyType(documents: Documents, { value, base }: Node): string | undefined {
  const [, success] = Object.entries(objectOf(value.responses)).find(([status]) => status.startsWith('2')) ?? [];
  const types = Object.keys(objectOf(documents.resolve(success, base).value.content));
  return types.find((type) => /^application\/([\w.-]+\+)?json$/.test(type));
}

/** That of a scheme which the operation asks for; else of the document's first. */
function declaredKeyPlace(documents: Documents, root: Node, operation: Node): KeyPlace {
  const schemes = objectOf(objectOf(root.value.components).securitySchemes);
  const asked = listOf(operation.value.security ?? root.value.security).flatMap((each) => Object.keys(objectOf(each)));
  for (const key of [...asked, ...Object.keys(schemes)]) {
    const { type, name, in: place } = documents.resolve(schemes[key], root.base).value;
    if (type === 'apiKey' && (place === 'header' || place === 'query' || place === 'cookie'))
      return { name: textOf(name), in: place };
  }
  throw new ToolSourceMistake('the document declares no API key, so write `apiKey: { name, in, value }`', 'auth');
}
