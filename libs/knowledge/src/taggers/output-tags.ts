import { isList, isObject, type JsonObject } from '#core';
import { MAX_LABEL_LENGTH, type NewTag, spanOf, TagKind } from '../tags.js';

const MOST_TAGS = 200;

function asName(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' && value.length <= MAX_LABEL_LENGTH ? value : undefined;
}

/** A model cannot count characters, so a span is found from the text that it quotes. */
function fromObject(kind: string, item: JsonObject, text: string, searchedTo: Map<string, number>): NewTag {
  const { type, label, name, value, text: quoted } = item;
  const given = asName(type ?? label);
  const said = quoted ?? value ?? (given ? name : undefined);
  if (typeof said !== 'string' || said === '') return { kind, name: given ?? asName(name), value: said ?? item };
  const next = text.indexOf(said, searchedTo.get(said));
  const at = next >= 0 ? next : text.indexOf(said);
  searchedTo.set(said, at + 1);
  return { kind, name: given ?? asName(name), value: value ?? said, ...(at >= 0 && spanOf(text, at, said.length)) };
}

/** A profile's structured output as tags on the text that it was given. Each key is a kind. */
export function tagsFromOutput(output: unknown, text: string): NewTag[] {
  const searchedTo = new Map<string, number>();
  const tags = Object.entries(isObject(output) ? output : {}).flatMap(([key, given]) => {
    const kind = key === 'entities' ? TagKind.entity : asName(key);
    return (isList(given) ? given : [given]).flatMap((item): NewTag[] => {
      if (kind === undefined || item === null || item === '') return [];
      if (isObject(item)) return [fromObject(kind, item, text, searchedTo)];
      return [asName(item) ? { kind, name: asName(item) } : { kind, value: item }];
    });
  });
  return tags.slice(0, MOST_TAGS);
}
