import { Document, visit } from 'yaml';
import { isList, type JsonObject } from '#core';

const KEY = /^["']?tests["']?[ \t]*:[ \t]*/im;

/** What a block of text could lose, or could be mistaken for. */
const NEEDS_QUOTES = /^<<$|^\s|\s$|[^\S \n]|[ ]\n/;

function toYaml(value: object): string {
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_key, node) {
      if (typeof node.value === 'string' && NEEDS_QUOTES.test(node.value)) node.type = 'QUOTE_DOUBLE';
    },
  });
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true });
}

export function caseAsYaml(test: object): string {
  return toYaml([test]);
}

function indented(text: string, indent: string): string {
  return text
    .split('\n')
    .map((line) => line && indent + line)
    .join('\n');
}

/** The profile's text with one more case. Its comments and layout stay, unless it is all in braces or indented, or its cases come from an anchor. */
export function appendCase(
  { source, definition }: { source: string; definition: JsonObject },
  test: JsonObject,
): string {
  const text = source.replace(/^\uFEFF/, '').replaceAll(/\r\n?/g, '\n');
  const whole = { ...definition, tests: [...(isList(definition.tests) ? definition.tests : []), test] };
  if (text.trimStart().startsWith('{')) return `${JSON.stringify(whole, null, 2)}\n`;
  // A `tests` key of its own would hide the cases that come through `<<`.
  const isInPlace = /^["']?model/im.test(text) && (KEY.test(text) || definition.tests === undefined);
  const edited = isInPlace
    ? insert(`${text.replace(/^\.\.\.\s*$(?![^])/m, '').replace(/\n$/, '')}\n`, test)
    : undefined;
  if (edited === undefined) return toYaml(whole);
  return source.includes('\r\n') ? edited.replaceAll('\n', '\r\n') : edited;
}

function insert(text: string, test: JsonObject): string | undefined {
  const key = KEY.exec(text);
  if (!key) return `${text}tests:\n${indented(caseAsYaml(test), '  ')}`;
  const start = key.index + key[0].length;
  const [head = '', ...lines] = text.slice(start).split('\n');
  const next = lines.findIndex((line) => /^([^\s#\]-]|---)/.test(line));
  const block = lines.slice(0, next < 0 ? undefined : next);
  const isContent = (line: string): boolean => !/^\s*(#|$)/.test(line);
  const first = [head, ...block].find(isContent) ?? '  - ';
  if (/^\s*\[/.test(first)) {
    const open = text.indexOf(first, start) + first.indexOf('[') + 1;
    return `${text.slice(0, open)}${JSON.stringify(test)}, ${text.slice(open)}`;
  }
  const indent = /^( *)-( |$)/.exec(first)?.[1];
  if (indent === undefined) return undefined;
  // An indented line that looks like a comment may be the end of a block of text.
  const end = block.findLastIndex((line) => !/^(#|\s*$)/.test(line)) + 1;
  const before = [head, ...lines.slice(0, end)].join('\n');
  return `${text.slice(0, start)}${before}\n${indented(caseAsYaml(test), indent)}${lines.slice(end).join('\n')}`;
}
