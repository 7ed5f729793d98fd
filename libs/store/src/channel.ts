import pg from 'pg';
import { endsInHalfPair } from '#core';

const CHANNEL = 'stepwell';
const APPLICATION = 'stepwell-events';
/** A notification holds under 8000 bytes, and a UTF-16 unit takes up to three. */
const PIECE_LENGTH = 2600;
const RECONNECT_MS = 250;
const PROBE_MS = 5000;

export interface ChannelListener {
  onText(text: string): void;
  /** Whether another process has a channel to this database. It is told at the start, and then every few seconds. */
  onCompany(hasCompany: boolean): void;
  /** Anything may have been missed, in both directions. */
  onReconnect(): void;
  onError(error: unknown): void;
}

/** Text of any length between processes, over LISTEN and NOTIFY. It arrives in order, or the channel reconnects. */
export class Channel {
  #client: pg.Client | undefined;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;
  #heard = 0;

  constructor(
    private readonly url: string,
    private readonly listener: ChannelListener,
  ) {}

  async open(): Promise<void> {
    const client = new pg.Client({
      connectionString: this.url,
      application_name: APPLICATION,
      connectionTimeoutMillis: PROBE_MS,
      query_timeout: PROBE_MS * 2,
      pipeline: true,
    });
    client.on('error', (error) => this.#lose(client, error));
    try {
      await client.connect();
      const { rows } = await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
      this.#listen(client, rows[0]?.pid);
      await client.query(`LISTEN ${CHANNEL}`);
      await this.#lookAround(client);
      if (this.#closed) return await client.end();
    } catch (error) {
      client.end().catch(() => undefined);
      throw error;
    }
    this.#client = client;
    // A connection that only listens would never notice that it is dead.
    this.#timer = setInterval(
      () => void this.#lookAround(client).catch((error: unknown) => this.#lose(client, error)),
      PROBE_MS,
    );
  }

  /** Never rejects: text that cannot be sent is dropped, and `onReconnect` follows. */
  async send(text: string): Promise<void> {
    const client = this.#client;
    try {
      await client?.query(`SELECT pg_notify('${CHANNEL}', piece) FROM unnest($1::text[]) AS piece`, [toPieces(text)]);
    } catch (error) {
      this.#lose(client, error);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    const client = this.#client;
    this.#client = undefined;
    await client?.end();
  }

  /** A process that has come since the look has said so, and that may have arrived before the answer. */
  async #lookAround(client: pg.Client): Promise<void> {
    const heard = this.#heard;
    // Its own name is among those that count: a connection string can give all of them another.
    const { rows } = await client.query<{
      count: number;
    }>(`SELECT count(*)::int FROM pg_stat_activity WHERE datname = current_database()
       AND application_name IN ('${APPLICATION}', current_setting('application_name'))`);
    this.listener.onCompany(rows[0]?.count !== 1 || this.#heard > heard);
  }

  /** The pieces of one text commit together, so they arrive together. */
  #listen(client: pg.Client, ownPid: number | undefined): void {
    let text = '';
    client.on('notification', ({ processId, payload = '' }) => {
      if (processId === ownPid) return;
      this.#heard++;
      text += payload.slice(payload.indexOf(' ') + 1);
      if (!payload.startsWith('end ')) return;
      const whole = text;
      text = '';
      this.listener.onText(whole);
    });
  }

  #lose(client: pg.Client | undefined, error: unknown): void {
    if (!client || client !== this.#client) return;
    this.#client = undefined;
    clearInterval(this.#timer);
    client.end().catch(() => undefined);
    this.listener.onError(error);
    this.#reconnect();
  }

  #reconnect(): void {
    if (this.#closed) return;
    this.#timer = setTimeout(() => {
      this.open().then(
        () => this.listener.onReconnect(),
        () => this.#reconnect(),
      );
    }, RECONNECT_MS);
  }
}

/** Numbered, because PostgreSQL drops a notification that equals an earlier one in its transaction. */
function toPieces(text: string): string[] {
  const pieces: string[] = [];
  for (let start = 0; start < text.length;) {
    let piece = text.slice(start, start + PIECE_LENGTH);
    if (piece.length > 1 && endsInHalfPair(piece)) piece = piece.slice(0, -1);
    start += piece.length;
    pieces.push(`${start < text.length ? pieces.length : 'end'} ${piece}`);
  }
  return pieces;
}
