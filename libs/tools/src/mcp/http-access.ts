import { type AuthProvider, ClientCredentialsProvider, type OAuthClientProvider } from '@modelcontextprotocol/client';
import { AgentError, excerpt, isObject, readBytes } from '#core';
import { percentEncode } from '../http/escape.js';
import type { ToolSecrets } from '../http/secrets.js';
import type { HttpAddress, McpTarget } from './target.js';

const MAX_REPLY_BYTES = 16 * 1024 * 1024;
const MAX_TOKEN_BYTES = 64 * 1024;
const TOKEN_TIMEOUT_MS = 10_000;

type Credentials = NonNullable<HttpAddress['oauth']>;

export interface HttpAccess {
  fetch(url: string | URL, init?: RequestInit): Promise<Response>;
  authProvider?: AuthProvider | OAuthClientProvider;
}

/** The headers are added here, for the server's origin alone: the SDK would give them to an authorization server too. */
export function httpAccess({ url, headers, oauth }: HttpAddress, { fetch: send, secrets }: McpTarget): HttpAccess {
  const { origin } = new URL(url);
  return {
    async fetch(target, init = {}) {
      const all = new Headers(init.headers);
      const credential = all.get('authorization')?.split(' ').at(-1);
      if (credential) secrets.add(credential);
      if (new URL(target).origin === origin)
        for (const [name, value] of headers) if (!all.has(name)) all.set(name, value);
      const response = await send(target, { ...init, headers: all, redirect: 'manual' });
      return init.method === 'POST' ? bounded(response) : response;
    },
    authProvider: oauth && (oauth.tokenUrl ? tokensFrom(oauth.tokenUrl, oauth, send, secrets) : discovering(oauth)),
  };
}

function bounded(response: Response): Response {
  let size = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller): void {
      size += chunk.byteLength;
      if (size > MAX_REPLY_BYTES) throw new Error(`the reply is larger than ${MAX_REPLY_BYTES} bytes`);
      controller.enqueue(chunk);
    },
  });
  return response.body ? new Response(response.body.pipeThrough(counter), response) : response;
}

function discovering({ clientId, clientSecret, scope }: Credentials): OAuthClientProvider {
  return new ClientCredentialsProvider({ clientId, clientSecret, scope, logger: {} });
}

/** For a server that does not say where its tokens come from. A token is used until it is refused. */
function tokensFrom(
  tokenUrl: string,
  credentials: Credentials,
  send: typeof fetch,
  secrets: ToolSecrets,
): AuthProvider {
  let token: Promise<string> | undefined;
  const current = (): Promise<string> =>
    (token ??= requestToken(tokenUrl, credentials, send, secrets).catch((error: unknown) => {
      token = undefined;
      throw error;
    }));
  return {
    token: current,
    async onUnauthorized() {
      token = undefined;
      await current();
    },
  };
}

async function requestToken(
  url: string,
  credentials: Credentials,
  send: typeof fetch,
  secrets: ToolSecrets,
): Promise<string> {
  const { clientId, clientSecret, scope } = credentials;
  const basic = Buffer.from(`${percentEncode(clientId)}:${percentEncode(clientSecret)}`).toString('base64');
  secrets.add(basic);
  const response = await send(url, {
    method: 'POST',
    headers: { authorization: `Basic ${basic}`, accept: 'application/json' },
    body: new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) }),
    redirect: 'manual',
    signal: AbortSignal.timeout(TOKEN_TIMEOUT_MS),
  });
  const text = String(await readBytes(response, MAX_TOKEN_BYTES));
  const reply: unknown = response.ok ? await new Response(text).json().catch(() => undefined) : undefined;
  if (isObject(reply) && typeof reply.access_token === 'string') return reply.access_token;
  const reason = response.ok ? 'no `access_token`' : `HTTP ${response.status}: ${excerpt(secrets.hide(text))}`;
  throw new AgentError('mcp_unauthorized', `the token URL gave ${reason}`);
}
