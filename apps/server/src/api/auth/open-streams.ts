import { Injectable } from '@nestjs/common';
import { Bus } from '../../events/bus.js';
import { ApiError, shuttingDown } from '../http/api-error.js';
import { Authenticator, checkActive, suspended, tokenExpired, unauthorized } from './authenticator.js';
import type { Caller } from './caller.js';

interface Stream {
  caller: Caller;
  close(reason: ApiError): void;
}

/** Sockets and responses that stay open. Each is closed when its credential ends, or the server does. */
@Injectable()
export class OpenStreams {
  readonly #streams = new Set<Stream>();
  #isClosed = false;

  constructor(bus: Bus, authenticator: Authenticator) {
    bus.listen((message) => {
      if (!['revoked', 'resync', 'suspended', 'userDeleted'].includes(message.type)) return;
      for (const stream of this.#streams) {
        const { tenantId, keyId, user } = stream.caller;
        if (message.type === 'resync') {
          authenticator
            .confirm(stream.caller)
            .then(checkActive)
            .catch((error: unknown) => error instanceof ApiError && stream.close(error));
        } else if ('tenantId' in message && message.tenantId === tenantId) {
          if (message.type === 'suspended') stream.close(suspended());
          if (message.type === 'revoked' && keyId === (message.keyId ?? keyId)) stream.close(unauthorized());
          if (message.type === 'userDeleted' && message.user === user) stream.close(unauthorized());
        }
      }
    });
  }

  /** Returns the function to call when the stream ends by itself. */
  add(caller: Caller, close: Stream['close']): () => void {
    const stream = { caller, close };
    this.#streams.add(stream);
    if (this.#isClosed) setImmediate(close, shuttingDown());
    const expiry = caller.expiresAt && setTimeout(() => close(tokenExpired()), caller.expiresAt - Date.now());
    return () => {
      clearTimeout(expiry);
      this.#streams.delete(stream);
    };
  }

  closeAll(): void {
    this.#isClosed = true;
    for (const stream of this.#streams) stream.close(shuttingDown());
  }
}
