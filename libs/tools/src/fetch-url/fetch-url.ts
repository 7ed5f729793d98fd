import { decodeText, defineTool, messageOf, readBytes, type Tool, type ToolResult } from '#core';
import { causeOf } from '../http/failure.js';
import { followRedirects } from '../http/follow-redirects.js';

const MAX_PAGE_BYTES = 2 * 1024 * 1024;
const READABLE = /^(text\/|application\/([\w.-]+\+)?(x-)?(json|ndjson|xml|yaml|javascript)\b|$)/i;
const HEADERS = { accept: 'text/html, text/*;q=0.9, application/json;q=0.8, */*;q=0.1', 'user-agent': 'Stepwell' };

/** `*.shop.example` stands for every name below that one. */
function isListed({ hostname }: URL, hosts: readonly string[]): boolean {
  const name = hostname.replace(/\.$/, '');
  return hosts.some((host) => (host.startsWith('*.') ? name.endsWith(host.slice(1)) : name === host));
}

/** With `hosts`, it reaches no others, by a redirect either. */
export function fetchUrl(send: typeof fetch = fetch, listed?: readonly string[]): Tool {
  const hosts = listed?.map((host) => host.toLowerCase());
  const sendIfListed: typeof fetch = async (url, init) => {
    const target = url as URL;
    if (!/^https?:$/.test(target.protocol) || target.username || target.password)
      throw new Error('only http(s) addresses without a user or password can be fetched');
    if (hosts && !isListed(target, hosts)) throw new Error(`${target.hostname} is not one of ${hosts.join(', ')}`);
    return send(url, init);
  };
  return defineTool({
    name: 'fetch_url',
    description: `Fetches a web page and gives its readable text.${hosts ? ` Only from ${hosts.join(', ')}.` : ''}`,
    inputSchema: {
      type: 'object',
      properties: { url: { type: 'string', maxLength: 8000, description: 'A whole http(s) address.' } },
      required: ['url'],
      additionalProperties: false,
    },
    idempotent: true,
    async execute({ url: given }, { signal }) {
      try {
        if (!URL.canParse(given)) throw new Error('that is not a whole address, such as https://host/path');
        const { response, url } = await followRedirects(sendIfListed, new URL(given), { headers: HEADERS, signal });
        return { ...(await readPage(response, url, signal)), data: { url: url.href, status: response.status } };
      } catch (error) {
        return { output: `The page could not be fetched: ${messageOf(causeOf(error))}`, isError: true };
      }
    },
  });
}

async function readPage(response: Response, url: URL, signal: AbortSignal): Promise<ToolResult> {
  const type = response.headers.get('content-type') ?? '';
  if (!READABLE.test(type)) {
    await response.body?.cancel();
    return { output: `HTTP ${response.status}: the address gives ${type}, which is not text.`, isError: true };
  }
  const bytes = await readBytes(response, MAX_PAGE_BYTES);
  const start = bytes.toString('latin1', 0, 2048);
  const isHtml = type === '' ? /<(!doctype )?html/i.test(start) : /html/i.test(type);
  const declared = /^\s*<\?xml[^>]*/.exec(start)?.[0] ?? (isHtml ? /<meta[^>]*charset[^>]*/i.exec(start)?.[0] : '');
  const charset = /(?:charset|encoding)\s*=\s*["']?([\w-]+)/i.exec(`${type} ${declared}`)?.[1];
  const { text } = decodeText(bytes.subarray(0, MAX_PAGE_BYTES), charset);
  const page = isHtml ? await (await import('./readable-text.js')).readableText(text, url, signal) : text;
  const rest = bytes.length > MAX_PAGE_BYTES ? `\n\n[Only the first ${MAX_PAGE_BYTES} bytes were read.]` : '';
  return {
    output: (response.ok ? '' : `HTTP ${response.status}: `) + (page || '[The page has no text.]') + rest,
    isError: !response.ok,
  };
}
