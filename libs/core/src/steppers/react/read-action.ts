import { jsonrepair } from 'jsonrepair';
import { JsonLimitError, parseBoundedJson } from '../../support/json.js';
import { excerpt } from '../../text/clean-text.js';
import { CUT_OFF_INPUT } from '../read-reply.js';
import { readFence, readMarker } from './markers.js';

export type ActionInput =
  | { kind: 'none' }
  | { kind: 'json'; value: unknown }
  /** Neither JSON nor quoted; it can be the one argument of a tool. */
  | { kind: 'bare'; text: string }
  | { kind: 'broken'; reason: string };

export interface ReactAction {
  tool: string;
  input: ActionInput;
}

const MAX_REPAIRED_LENGTH = 20_000;
const NO_INPUT: ActionInput = { kind: 'none' };
const CUT_OFF: ActionInput = { kind: 'broken', reason: CUT_OFF_INPUT };

/** Reads the first action from everything that follows an action marker. */
export function readAction(text: string): ReactAction {
  const [head = '', name = ''] = /^[\s*`"'[]*((?:[\w./-]|:(?=\w)|\\_)*)[*`"'\]]* */.exec(text) ?? [];
  const after = text.slice(head.length);
  if (name === '') return { tool: firstLine(text.trim()), input: NO_INPUT };
  const tool = name.replaceAll('\\_', '_').replace(/(?<=\w)\.$/, '');
  if (after.startsWith('{')) return { tool, input: readInput(after) };

  const inline = /action(?:\\?_| )?input\*{0,2}:\*{0,2}/i.exec(firstLine(after).slice(0, 200));
  if (inline && !/[{"]/.test(after.slice(0, inline.index))) {
    return { tool, input: readInput(after.slice(inline.index + inline[0].length)) };
  }
  const input = findInput(after.split('\n').slice(1));
  // With an input of its own below, brackets after the name are a remark.
  return { tool, input: input.kind === 'none' && after.startsWith('(') ? readCallArguments(after.slice(1)) : input };
}

function firstLine(text: string): string {
  return (text.split('\n', 1)[0] ?? '').trim();
}

function findInput(lines: string[]): ActionInput {
  for (const [index, line] of lines.entries()) {
    const marker = readMarker(line);
    if (marker?.kind === 'input') return readInput([marker.rest, ...lines.slice(index + 1)].join('\n'));
    if (marker) break;
    if (line.trimStart().startsWith('{')) return readInput(lines.slice(index).join('\n'));
  }
  return NO_INPUT;
}

/** `lookup({"id": 7})`, `lookup("seven")` or `lookup()`. */
function readCallArguments(text: string): ActionInput {
  if (/^\s*\)/.test(text)) return NO_INPUT;
  if (/^\s*["'{]/.test(text)) return readInput(text);
  return { kind: 'broken', reason: 'Give the input as one JSON object after ACTION_INPUT:.' };
}

function readInput(following: string): ActionInput {
  const text = following.trim();
  const line = firstLine(text);
  const isOnMarkerLine = firstLine(following) !== '';
  if (readFence(line) !== undefined) return readFenced(text.slice(line.length), isOnMarkerLine);
  const json = /^(?:```(?:json)? ?|`|\*\*)?(?=[{["'])/.exec(text);
  if (json) return readJson(text.slice(json[0].length));
  const isNextSection = !isOnMarkerLine && ('observation'.startsWith(line.toLowerCase()) || readMarker(line));
  if (isNextSection || /^(none|null|n\/a)\.?$/i.test(line)) return NO_INPUT;
  return { kind: 'bare', text: line.replace(/^`([^`]+)`$/, '$1') };
}

/** A fence on a line of its own with nothing after it only closes a fence round the whole reply. */
function readFenced(inside: string, opensOnMarkerLine: boolean): ActionInput {
  const text = inside.trim();
  if (/^[{["']/.test(text)) return readJson(text);
  const end = inside.indexOf('\n```');
  if (end < 0) return text === '' && !opensOnMarkerLine ? NO_INPUT : CUT_OFF;
  const content = inside.slice(0, end).trim();
  return content === '' ? NO_INPUT : { kind: 'bare', text: content };
}

function readJson(text: string): ActionInput {
  const scanned = scanValue(text);
  if (!scanned) return CUT_OFF;
  const source = text.slice(0, scanned.end);
  // `"a" OR "b"` is one bare string, not a quoted one followed by prose.
  if (/^["']/.test(text) && /["']/.test(firstLine(`.${text.slice(scanned.end)}`)))
    return { kind: 'bare', text: firstLine(text) };
  try {
    return { kind: 'json', value: parseBoundedJson(source) };
  } catch {
    return repair(source, scanned.syntax);
  }
}

function repair(source: string, syntax: string): ActionInput {
  const broken: ActionInput = { kind: 'broken', reason: `The input is not valid JSON: ${excerpt(source)}` };
  // jsonrepair would fill a missing value with null and drop an ellipsis: both are guesses.
  const needsGuess = /:[,}\]]|\.\.\.|…|[{,]\w+\}/.test(syntax) || /^\{(?!\})[^:]*$/.test(syntax);
  if (needsGuess || source.length > MAX_REPAIRED_LENGTH) return broken;
  try {
    return { kind: 'json', value: parseBoundedJson(jsonrepair(source)) };
  } catch (error) {
    return error instanceof JsonLimitError
      ? { kind: 'broken', reason: `The input cannot be used: ${error.message}.` }
      : broken;
  }
}

/** Finds where the object, list or string at the start of `text` ends. In `syntax`, each string stands as `s`. */
function scanValue(text: string): { end: number; syntax: string } | undefined {
  const closers: string[] = [];
  let quote = '';
  let syntax = '';
  for (let index = 0; index < text.length; index++) {
    const char = text.charAt(index);
    if (quote) {
      if (char === '\\') index++;
      else if (char === quote) quote = '';
    } else if (char === '"' || char === "'") {
      quote = char;
      syntax += 's';
    } else {
      if (char === '{' || char === '[') closers.push(char === '{' ? '}' : ']');
      else if ((char === '}' || char === ']') && closers.pop() !== char) return undefined;
      syntax += char.trim();
    }
    if (!quote && closers.length === 0) return { end: index + 1, syntax };
  }
  return undefined;
}
