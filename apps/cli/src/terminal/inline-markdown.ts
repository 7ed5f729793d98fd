import { Lexer, type MarkedToken, type Token } from 'marked';
import { plain } from './plain.js';
import type { Look, Style } from './style.js';

const LOOKS = { strong: 'bold', em: 'italic', del: 'strike' } as const;
const OPENER = /`|\[[^\]]*$|\]\([^)]*$|(^|[^\p{L}\p{N}*_~])(\*+|_+|~~)[^\s*_~]/u;

/** Whether more text could still turn a part of this into emphasis, code or a link. */
export function isUnfinished(text: string): boolean {
  if (!/[`[*_~]/.test(text)) return false;
  const loose = Lexer.lexInline(text).map(({ type, raw }) => (type === 'text' ? raw : 'x'));
  return OPENER.test(loose.join(''));
}

/** Each word is painted by itself, so that a line may break between any two. Without colour, the marks stay. */
export function renderInline(text: string, style: Style, base: readonly Look[] = []): string {
  const words = (part: string, looks: readonly Look[]): string =>
    plain(part).replaceAll(/\S+/g, (word) => style.paint(word, ...looks));

  const render = (tokens: Token[], looks: readonly Look[]): string =>
    (tokens as MarkedToken[])
      .map((token, index) => {
        if (token.type === 'link' || token.type === 'image') {
          // The address always shows: a label can say anything.
          const isBare = token.href.replace(/^mailto:/, '') === token.text || token.raw === token.text;
          if (isBare) return words(token.text, [...looks, 'underline']);
          return `${render(token.tokens, looks)} (${words(token.href, ['underline'])})`;
        }
        if (token.type === 'escape') return words(token.text, looks);
        if (!style.hasColor) return words(token.raw, looks);
        if (token.type === 'codespan') return words(token.text, [...looks, 'cyan']);
        // The asterisks of 2*3*4 are no emphasis.
        const isInWord = /[A-Za-z\d)]$/.test(tokens[index - 1]?.raw ?? '');
        if (
          (token.type === 'strong' || token.type === 'em' || (token.type === 'del' && token.raw.startsWith('~~'))) &&
          !isInWord
        )
          return render(token.tokens, [...looks, LOOKS[token.type]]);
        return words(token.raw, looks);
      })
      .join('');

  return render(Lexer.lexInline(text), base);
}
