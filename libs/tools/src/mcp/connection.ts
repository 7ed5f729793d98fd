import type { CallToolResult, Tool as ListedTool } from '@modelcontextprotocol/client';
import type { JsonObject } from '#core';
import type { ToolSecrets } from '../http/secrets.js';
import { SharedAttempt } from '../support/shared-attempt.js';
import type { CallOptions, McpSession } from './session.js';
import type { McpTarget } from './target.js';

export interface Listing {
  /** The same array for as long as the server lists the same. */
  tools: ListedTool[];
  isStale(): boolean;
}

export class McpFailure extends Error {
  constructor(
    message: string,
    readonly mayHaveActed: boolean,
  ) {
    super(message);
  }
}

/** One server under one credential. It belongs to no run, and makes a new session whenever it has lost its own. */
export class McpConnection {
  readonly secrets: ToolSecrets;
  readonly #target: McpTarget;
  readonly #opening = new SharedAttempt<McpSession>();
  readonly #listing = new SharedAttempt<Listing>();
  /** How many requests each session has under way. One that is lost is closed after its last. */
  readonly #requests = new Map<McpSession, number>();
  #session: McpSession | undefined;
  #listed: { text: string; tools: ListedTool[] } | undefined;
  #changes = 0;
  #users = 0;
  #isClosed = false;

  constructor(
    target: McpTarget,
    private readonly onIdle: () => void,
  ) {
    this.secrets = target.secrets.copy();
    this.#target = { ...target, secrets: this.secrets };
  }

  get isBusy(): boolean {
    return this.#users > 0;
  }

  listTools(): Promise<Listing> {
    return this.#listing.run(async () => {
      const changes = this.#changes;
      const tools = await this.#request(true, undefined, (session) => session.listTools());
      const text = JSON.stringify(tools);
      if (text !== this.#listed?.text) this.#listed = { text, tools };
      return { tools: this.#listed.tools, isStale: () => this.#changes !== changes };
    });
  }

  call(tool: ListedTool, input: JsonObject, options: CallOptions): Promise<CallToolResult> {
    return this.#request(false, options.signal, (session) => session.call(tool, input, options));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all([...this.#requests.keys()].map((session) => session.close()));
  }

  /** On a session that turns out to be lost, it is made once more: if it `isSafe`, or the server cannot have acted. */
  async #request<T>(
    isSafe: boolean,
    signal: AbortSignal | undefined,
    send: (session: McpSession) => Promise<T>,
  ): Promise<T> {
    this.#users++;
    try {
      const { describeFailure } = await import('./session.js');
      const fail = (error: unknown, mayHaveActed: boolean): never => {
        throw new McpFailure(this.secrets.hide(describeFailure(error)), mayHaveActed);
      };
      for (;;) {
        const kept = this.#session?.isClosed === false ? this.#session : undefined;
        const session =
          kept ?? (await this.#opening.run(() => this.#open()).catch((error: unknown) => fail(error, false)));
        signal?.throwIfAborted();
        this.#count(session, 1);
        try {
          return await send(session);
        } catch (error) {
          signal?.throwIfAborted();
          const loss = session.lossIn(error);
          if (loss && this.#session === session) this.#session = undefined;
          if (!loss || !kept || (loss.mayHaveActed && !isSafe)) fail(error, loss?.mayHaveActed ?? false);
        } finally {
          this.#count(session, -1);
        }
      }
    } finally {
      if (--this.#users === 0) this.onIdle();
    }
  }

  async #open(): Promise<McpSession> {
    const { McpSession: Session } = await import('./session.js');
    const session = await Session.open(this.#target, () => this.#changes++);
    this.#session = this.#isClosed ? undefined : session;
    this.#count(session, 0);
    return session;
  }

  #count(counted: McpSession, change: number): void {
    this.#requests.set(counted, (this.#requests.get(counted) ?? 0) + change);
    for (const [session, requests] of this.#requests) {
      if (requests > 0 || session === this.#session) continue;
      this.#requests.delete(session);
      void session.close();
    }
  }
}
