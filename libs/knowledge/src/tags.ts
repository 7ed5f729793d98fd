import { isObject, type Problem } from '#core';

/** The usual kinds of tag. Any other text is a kind too. */
export const TagKind = Object.freeze({
  structure: 'structure',
  entity: 'entity',
  sentiment: 'sentiment',
  intent: 'intent',
  role: 'role',
  generation: 'generation',
  embedding: 'embedding',
} as const);

/** The usual names, by kind. */
export const TagName = Object.freeze({
  structure: { title: 'title', heading: 'heading', page: 'page', list: 'list', row: 'row', code: 'code' },
  entity: {
    person: 'person',
    organization: 'organization',
    location: 'location',
    date: 'date',
    money: 'money',
    product: 'product',
    email: 'email',
  },
  sentiment: { positive: 'positive', neutral: 'neutral', negative: 'negative' },
  intent: { question: 'question', request: 'request', complaint: 'complaint', feedback: 'feedback' },
  role: { system: 'system', user: 'user', assistant: 'assistant', tool: 'tool' },
  generation: { model: 'model', prompt: 'prompt', output: 'output' },
  embedding: { model: 'model', vector: 'vector' },
} as const);

export const MAX_LABEL_LENGTH = 128;
const MAX_VALUE_LENGTH = 64_000;

/** With `start` and `end` it is about that span of its text, in code points, the end excluded. */
export interface NewTag {
  kind: string;
  name?: string;
  value?: unknown;
  start?: number;
  end?: number;
}

export function codePoints(text: string): number {
  return text.length - (text.match(/[\u{10000}-\u{10ffff}]/gu)?.length ?? 0);
}

/** A span of UTF-16 units, as one of code points. */
export function spanOf(text: string, from: number, length: number): { start: number; end: number } {
  const start = codePoints(text.slice(0, from));
  return { start, end: start + codePoints(text.slice(from, from + length)) };
}

/** `text` is that of the block or message; a tag on anything else can have no span. */
export function checkTag(tag: unknown, text: string | undefined): Problem[] {
  if (!isObject(tag)) return [{ path: [], message: 'a tag must be an object' }];
  const { kind, name, value, start, end } = tag;
  const isLabel = (label: unknown): boolean =>
    typeof label === 'string' && label.length > 0 && label.length <= MAX_LABEL_LENGTH;
  const fail = (key: string, message: string): Problem[] => [{ path: [key], message }];
  if (!isLabel(kind)) return fail('kind', `must be text of 1 to ${MAX_LABEL_LENGTH} characters`);
  if (name !== undefined && !isLabel(name)) return fail('name', `must be text of 1 to ${MAX_LABEL_LENGTH} characters`);
  if ((JSON.stringify(value) ?? '').length > MAX_VALUE_LENGTH)
    return fail('value', `is longer than ${MAX_VALUE_LENGTH} characters as JSON`);
  if (start === undefined && end === undefined) return [];
  if (start === undefined || end === undefined)
    return fail(start === undefined ? 'start' : 'end', 'a span needs both `start` and `end`');
  if (text === undefined) return fail('start', 'a span must be within one block or message');
  if (!Number.isInteger(start) || !Number.isInteger(end) || Number(start) < 0 || Number(start) >= Number(end))
    return fail('end', 'must be a whole number greater than `start`, which counts from 0');
  const length = codePoints(text);
  return Number(end) > length ? fail('end', `is beyond the text, which has ${length} code points`) : [];
}
