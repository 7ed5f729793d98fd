import type { ToolSecrets } from './secrets.js';

export const MAX_REDIRECTS = 5;

const REDIRECTS = [301, 302, 303, 307, 308];
const SAFE_ACROSS_ORIGINS = ['accept', 'content-type', 'user-agent'];

/**
 * Follows redirects one `fetch` at a time, so that a guard beneath sees every address. Any header may hold a secret,
 * so another origin gets next to none.
 */
export async function followRedirects(
  send: typeof fetch,
  first: URL,
  init: RequestInit,
  secrets?: Pick<ToolSecrets, 'hide'>,
): Promise<{ response: Response; url: URL }> {
  let url = first;
  let request: RequestInit = { ...init, redirect: 'manual' };
  for (let redirects = 0; ; redirects++) {
    const response = await send(url, request);
    const location = REDIRECTS.includes(response.status) ? response.headers.get('location') : null;
    if (location === null) return { response, url };
    await response.body?.cancel();
    if (redirects === MAX_REDIRECTS) throw new Error(`more than ${MAX_REDIRECTS} redirects`);
    const next = new URL(location, url);
    if (!/^https?:$/.test(next.protocol)) throw new Error(`a redirect to a ${next.protocol} address is not followed`);

    if (next.origin !== first.origin && secrets && secrets.hide(next.href) !== next.href)
      throw new Error('a redirect to another origin is not followed, since its address holds a secret');

    let headers = [...new Headers(request.headers)];
    if (next.origin !== url.origin) headers = headers.filter(([name]) => SAFE_ACROSS_ORIGINS.includes(name));
    const becomesGet = response.status === 303 || (response.status < 303 && request.method === 'POST');
    request = becomesGet
      ? { ...request, method: 'GET', body: undefined, headers: headers.filter(([name]) => name !== 'content-type') }
      : { ...request, headers };
    url = next;
  }
}
