import { Marked } from 'marked';
import type { ImportedFile } from '../contracts.js';
import { importHtml } from './html.js';

const FRONT_MATTER = /^---[ \t]*\n(?=[\w-]+:)(.{0,10000}?)\n(?:---|\.\.\.)[ \t]*(?:\n|$)/s;
const HTML_ELEMENT =
  /^\s*<(!--|\/?(a|b|i|u|p|em|strong|br|hr|img|div|span|sub|sup|kbd|code|pre|h\d|[uod]l|li|table|thead|tbody|t[rdh]|details|summary|center|picture|source|script|style|blockquote)[\s/>])/i;

/** In prose, `<name>` is more often a placeholder than an element. */
const markdown = new Marked({
  renderer: { html: ({ text }) => (HTML_ELEMENT.test(text) ? text : text.replaceAll('<', '&lt;')) },
});

export function importMarkdown(text: string): ImportedFile {
  return importHtml(markdown.parse(text.replace(FRONT_MATTER, '~~~~\n$1\n~~~~\n'), { async: false }));
}
