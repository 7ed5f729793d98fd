const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
const SAFE_ACROSS_ORIGINS = ['accept', 'content-type', 'user-agent'];

/** One request on the way to an answer. */
export interface Hop {
  url: URL;
  init: RequestInit;
  /** How many redirects led to it. */
  redirects: number;
}

/**
 * The request that a redirect asks for; undefined for any other response. Any header may hold a secret, so another
 * origin gets next to none.
 */
export async function nextHop({ url, init, redirects }: Hop, response: Response): Promise<Hop | undefined> {
  const location = REDIRECTS.includes(response.status) ? response.headers.get('location') : null;
  if (location === null) return undefined;
  await response.body?.cancel();
  if (redirects === MAX_REDIRECTS) throw new Error(`more than ${MAX_REDIRECTS} redirects`);
  const next = new URL(location, url);
  if (!/^https?:$/.test(next.protocol)) throw new Error(`a redirect to a ${next.protocol} address is not followed`);

  const becomesGet = response.status === 303 || (response.status < 303 && init.method === 'POST');
  const kept = [...new Headers(init.headers)]
    .filter(([name]) => next.origin === url.origin || SAFE_ACROSS_ORIGINS.includes(name))
    .filter(([name]) => !becomesGet || name !== 'content-type');
  return {
    url: next,
    init: { ...init, headers: Object.fromEntries(kept), ...(becomesGet && { method: 'GET', body: undefined }) },
    redirects: redirects + 1,
  };
}
