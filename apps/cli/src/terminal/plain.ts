const CONTROLS = /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu;
const INVISIBLE = /[^\P{Cc}\n\t]|[\p{Cf}\p{Zl}\p{Zp}]/gu;
const LONGEST_SEQUENCE = 4096;

type State = 'text' | 'escape' | 'intermediate' | 'parameters' | 'string';

function opens(char: string): State {
  if (char === '\x1b') return 'escape';
  if (char === '\x9b') return 'parameters';
  return '\x90\x98\x9d\x9e\x9f'.includes(char) ? 'string' : 'text';
}

/** The state after a character of an escape sequence; undefined when the character cannot be part of it. */
function advance(state: State, char: string): State | undefined {
  if (state === 'string') return '\x07\x9c'.includes(char) ? 'text' : '\x1b\n'.includes(char) ? undefined : state;
  if (char < ' ' || char > '~') return undefined;
  if (state === 'parameters') return char < '@' ? state : 'text';
  if (state === 'escape' && char === '[') return 'parameters';
  if (state === 'escape' && ']PX^_'.includes(char)) return 'string';
  return char < '0' ? 'intermediate' : 'text';
}

/** Drops escape sequences, controls but for line feed and tab, and bidi overrides, however the text is parted. */
export class ControlFilter {
  #state: State = 'text';
  #length = 0;

  push(text: string): string {
    let kept = '';
    for (const char of text) {
      const next = this.#state === 'text' || ++this.#length > LONGEST_SEQUENCE ? undefined : advance(this.#state, char);
      this.#state = next ?? opens(char);
      if (next !== undefined) continue;
      this.#length = 0;
      kept += char;
    }
    return kept.replaceAll(CONTROLS, '');
  }
}

export function plain(text: string): string {
  return text.search(CONTROLS) < 0 ? text : new ControlFilter().push(text);
}

export function oneLine(text: string): string {
  return plain(text).replaceAll(/\s+/g, ' ').trim();
}

function spelt(char: string): string {
  const units = Array.from({ length: char.length }, (_, index) => char.charCodeAt(index));
  return units.map((unit) => `\\u${unit.toString(16).padStart(4, '0')}`).join('');
}

/** For what a person is to approve. Dropping a sequence would hide the text inside it, so all is spelt out. */
export function revealed(text: string): string {
  return text.replaceAll(INVISIBLE, spelt);
}

/** It parses to the same value, and holds nothing that a terminal acts on. */
export function safeJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replaceAll(CONTROLS, spelt);
}
