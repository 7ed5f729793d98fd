/** Stands in a path for any item of a list. */
export const ITEM = '[]';

/** Where the cursor is in a YAML text. Half-typed text rarely parses, so this goes by indentation and brackets. */
export interface Place {
  /** The keys and items that lead there. */
  path: string[];
  /** After `key: `, where a key cannot follow on the same line. */
  isValue: boolean;
  /** The start of the word at the cursor. */
  typed: string;
  /** Of the mapping at `path`, as far as it has simple entries. */
  siblings: Record<string, string>;
}

interface Line {
  /** The columns of the dashes that lead it. */
  dashes: number[];
  /** Where its content begins. */
  column: number;
  key: string | undefined;
  rest: string;
}

const ENTRY = /^([\w$.-]+):(?:\s+|$)(.*)$/;

function readLine(text: string): Line {
  const [lead = ''] = /^ *(?:-(?: +|$))*/.exec(text) ?? [];
  const content = text.slice(lead.length);
  const [, key, rest = content] = ENTRY.exec(content) ?? [];
  return { dashes: [...lead.matchAll(/-/g)].map(({ index }) => index), column: lead.length, key, rest };
}

function readLines(texts: string[]): Line[] {
  return texts.filter((text) => !/^\s*(#|$)/.test(text)).map(readLine);
}

/** Undefined inside a block of text. `above` has the nearest line first. */
function pathTo(line: Line, above: Line[]): string[] | undefined {
  const path = line.dashes.map(() => ITEM);
  let column = line.dashes[0] ?? line.column;
  for (const other of above) {
    // A list may stand at the same column as its key.
    const isParent = other.column < column || (other.column === column && path[0] === ITEM && other.rest === '');
    if (isParent && other.key !== undefined) {
      if (/^[|>]/.test(other.rest)) return undefined;
      path.unshift(other.key);
      column = other.column;
    }
    const outerDashes = other.dashes.filter((dash) => dash < column);
    path.unshift(...outerDashes.map(() => ITEM));
    column = outerDashes[0] ?? column;
  }
  return path;
}

function siblingsOf(line: Line, above: Line[], below: Line[]): Record<string, string> {
  const siblings: Line[] = [];
  for (const other of line.dashes.length > 0 ? [] : above) {
    if (other.column < line.column) break;
    if (other.column !== line.column) continue;
    siblings.push(other);
    if (other.dashes.length > 0) break;
  }
  for (const other of below) {
    if ((other.dashes[0] ?? other.column) < line.column) break;
    if (other.column === line.column) siblings.push(other);
  }
  return Object.fromEntries(siblings.flatMap(({ key, rest }) => (key ? [[key, rest.trim()]] : [])));
}

/** Follows `{` and `[` through what stands before the cursor on its line. */
function placeInFlow(start: Omit<Place, 'typed'>, text: string): Place | undefined {
  const outer: Array<Omit<Place, 'typed'>> = [];
  let [place, word] = [start, ''];
  let key: string | undefined;
  const here = (): string[] => (key === undefined ? place.path : [...place.path, key]);
  for (const [token] of text.matchAll(/"[^"]*"|'[^']*'|: +|[^]/g)) {
    if (token === '{' || token === '[') {
      outer.push(place);
      place = { path: token === '[' ? [...here(), ITEM] : here(), isValue: token === '[', siblings: {} };
    } else if (token === '}' || token === ']') {
      place = outer.pop() ?? place;
    } else if (token === ',' && outer.length > 0) {
      if (key !== undefined) place.siblings[key] = word.trim();
    } else if (token.startsWith(': ') && outer.length > 0) {
      [key, word] = [word.trim(), ''];
      continue;
    } else {
      word += token;
      continue;
    }
    [key, word] = [undefined, ''];
  }
  const typed = word.trimStart();
  if (!/^[\w./-]*$/.test(typed) || (outer.length === 0 && text.trim() !== typed)) return undefined;
  return key === undefined ? { ...place, typed } : { path: here(), isValue: true, siblings: {}, typed };
}

/** Undefined in comments, prose and other places where there is nothing to suggest. */
export function placeAt(text: string, offset: number): Place | undefined {
  const [current = '', ...earlier] = text.slice(0, offset).split('\n').toReversed();
  const line = readLine(current);
  const above = readLines(earlier);
  const path = pathTo(line, above);
  if (!path || (/[:-]$/.test(current.slice(0, line.key ? undefined : line.column)) && line.rest === ''))
    return undefined;
  if (line.key !== undefined) return placeInFlow({ path: [...path, line.key], isValue: true, siblings: {} }, line.rest);
  const below = readLines(text.slice(offset).split('\n').slice(1));
  return placeInFlow({ path, isValue: false, siblings: siblingsOf(line, above, below) }, line.rest);
}
