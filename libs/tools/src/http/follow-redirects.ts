import { type Hop, nextHop } from '#core';
import type { ToolSecrets } from './secrets.js';

/** Follows redirects one `fetch` at a time, so that a guard beneath sees every address. */
export async function followRedirects(
  send: typeof fetch,
  first: URL,
  init: RequestInit,
  secrets?: Pick<ToolSecrets, 'hide'>,
): Promise<{ response: Response; url: URL }> {
  let hop: Hop = { url: first, init: { ...init, redirect: 'manual' }, redirects: 0 };
  for (;;) {
    const response = await send(hop.url, hop.init);
    const next = await nextHop(hop, response);
    if (!next) return { response, url: hop.url };
    if (next.url.origin !== first.origin && secrets && secrets.hide(next.url.href) !== next.url.href)
      throw new Error('a redirect to another origin is not followed, since its address holds a secret');
    hop = next;
  }
}
