const CODES = {
  bold: [1, 22],
  dim: [2, 22],
  italic: [3, 23],
  underline: [4, 24],
  strike: [9, 29],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  cyan: [36, 39],
} as const;

export type Look = keyof typeof CODES;

export class Style {
  constructor(readonly hasColor: boolean) {}

  static of(stream: NodeJS.WriteStream): Style {
    return new Style(isScreen(stream) && !process.env.NO_COLOR);
  }

  paint(text: string, ...looks: readonly Look[]): string {
    if (!this.hasColor || text === '') return text;
    return looks.reduce((inner, look) => `\x1b[${CODES[look][0]}m${inner}\x1b[${CODES[look][1]}m`, text);
  }
}

/** A terminal that understands escape sequences. */
export function isScreen(stream: NodeJS.WriteStream): boolean {
  return Boolean(stream.isTTY) && process.env.TERM !== 'dumb';
}

export function columnsOf(stream: NodeJS.WriteStream): number {
  return stream.columns || 80;
}
