import { MAX_UPLOAD_BYTES } from '#contract';
import { AgentError, messageOf, readBytes } from '#core';

const SECONDS = 120;

/** `send` is the tenant's guarded client, which follows redirects and checks each. */
export async function download(
  url: string,
  send: typeof fetch,
  stop: AbortSignal,
): Promise<{ mediaType: string; bytes: Buffer }> {
  const signal = AbortSignal.any([stop, AbortSignal.timeout(SECONDS * 1000)]);
  try {
    const response = await send(url, { signal });
    const bytes = await readBytes(response, response.ok ? MAX_UPLOAD_BYTES : 0);
    if (!response.ok) throw new Error(`it gave HTTP ${response.status}`);
    if (bytes.length > MAX_UPLOAD_BYTES)
      throw new AgentError('too_large', `The file is larger than ${MAX_UPLOAD_BYTES} bytes.`);
    return { mediaType: response.headers.get('content-type') ?? '', bytes };
  } catch (error) {
    stop.throwIfAborted();
    if (error instanceof AgentError) throw error;
    throw new AgentError(
      'fetch_failed',
      `The URL could not be fetched: ${signal.aborted ? `it took more than ${SECONDS} seconds` : messageOf(error)}`,
    );
  }
}
