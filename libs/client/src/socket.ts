import { StepwellError, unreachable } from './error.js';
import type { StepwellEvent } from './events.js';
import { SILENCE_MS } from './retry.js';
import type { Transport } from './transport.js';

/** What browsers' sockets and those of `ws` have in common. */
interface Socket {
  readonly readyState: number;
  onopen: (() => void) | null;
  onmessage: ((message: { data: unknown }) => void) | null;
  onerror: (() => void) | null;
  onclose: (() => void) | null;
  send(text: string): void;
  close(): void;
}

type Frame =
  | StepwellEvent
  | { type: 'ack'; cursor?: string }
  | { type: 'error'; code: string; detail: string; retryAfterSeconds?: number };

const OPEN = 1;

const STATUSES: Record<string, number> = {
  unauthorized: 401,
  token_expired: 401,
  forbidden: 403,
  tenant_suspended: 403,
  not_found: 404,
  cursor_expired: 410,
  too_slow: 429,
  internal_error: 500,
  shutting_down: 503,
  unavailable: 503,
};

async function connect(url: string): Promise<Socket> {
  const Native = (globalThis as { WebSocket?: unknown }).WebSocket ?? (await import('ws')).WebSocket;
  return new (Native as new (url: string) => Socket)(`${url.replace(/^http/i, 'ws')}/v1/ws`);
}

/** One connection's events. It sets `place` to where the subscription began, so that the next one leaves no gap. */
export async function* chatEvents(
  transport: Transport,
  chatId: string,
  place: { after: string | undefined },
  signal: AbortSignal | undefined,
): AsyncGenerator<StepwellEvent> {
  const token = await transport.key();
  const socket = await connect(transport.url);
  const frames: Array<Frame | undefined> = [];
  let wake = (): void => undefined;
  const take = (frame?: Frame): void => {
    frames.push(frame);
    wake();
  };
  const end = (): void => take();
  socket.onopen = () => {
    socket.send(JSON.stringify({ type: 'auth', token }));
    socket.send(JSON.stringify({ type: 'subscribe', chatId, after: place.after }));
  };
  socket.onmessage = ({ data }) => take(JSON.parse(String(data)) as Frame);
  socket.onerror = socket.onclose = end;
  signal?.addEventListener('abort', end);
  const nextFrame = async (): Promise<void> => {
    // A page cannot see the server's pings, so it asks for an ack.
    const probe = setTimeout(() => {
      if (socket.readyState === OPEN) socket.send(JSON.stringify({ type: 'auth', token }));
    }, SILENCE_MS * 0.75);
    const silence = setTimeout(end, SILENCE_MS);
    await new Promise<void>((resolve) => (wake = resolve));
    clearTimeout(probe);
    clearTimeout(silence);
  };
  try {
    for (;;) {
      signal?.throwIfAborted();
      if (frames.length === 0) await nextFrame();
      for (const frame of frames.splice(0)) {
        if (!frame) throw unreachable(transport.url, new Error('the socket closed'));
        if (frame.type === 'ack') place.after ??= frame.cursor;
        else if (frame.type !== 'error') yield frame;
        else if (frame.code === 'token_expired' && (await transport.key()) !== token) return;
        else
          throw new StepwellError({ ...frame, status: frame.retryAfterSeconds ? 429 : (STATUSES[frame.code] ?? 400) });
      }
    }
  } finally {
    signal?.removeEventListener('abort', end);
    socket.close();
  }
}
