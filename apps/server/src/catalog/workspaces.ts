import { randomUUID } from 'node:crypto';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { AgentError, type ToolContext } from '#core';
import {
  changeWorkspace,
  type Claim,
  Database,
  holdsClaim,
  listWorkspace,
  lockAnyChat,
  readWorkspace,
  rootChatOf,
  throughOutage,
} from '#store';
import {
  checkChanges,
  type FileStore,
  Sandbox,
  SCRATCH_FILES,
  type TreeChange,
  VirtualWorkspace,
  type Workspace,
} from '#tools';

/** The chats' virtual file systems. A sub-agent works in that of the chat at the top. */
@Injectable()
export class Workspaces implements OnModuleDestroy {
  readonly #sandbox = new Sandbox();
  /** Of the runs that this process is driving, by id. */
  readonly #claims = new Map<string, Claim>();

  constructor(private readonly database: Database) {}

  forTenant(tenantId: string): Workspace {
    return new VirtualWorkspace((context) => this.#storeFor(tenantId, context), this.#sandbox);
  }

  /** Until the function that it gives is called, the run's writes are fenced by this claim. */
  enter(claim: Claim): () => void {
    const { id } = claim.run;
    this.#claims.set(id, claim);
    return () => {
      if (this.#claims.get(id) === claim) this.#claims.delete(id);
    };
  }

  /** All or none. `version` names the write, so that repeating it after a lost connection changes nothing. */
  apply(
    tenantId: string,
    chatId: string,
    changes: readonly TreeChange[],
    version: string = randomUUID(),
    claim?: Claim,
  ): Promise<void> {
    return this.database.tenant(tenantId).transaction(async (tx) => {
      const [exists, isHeld, entries] = await Promise.all([
        lockAnyChat(tx, chatId),
        claim ? holdsClaim(tx, claim) : true,
        listWorkspace(tx, chatId),
      ]);
      if (!exists || !isHeld) throw new AgentError('not_found', 'the chat is gone, or the run has been stopped');
      if (entries.some((entry) => entry.version === version)) return;
      checkChanges(entries, changes);
      await changeWorkspace(tx, chatId, changes, version);
    });
  }

  onModuleDestroy(): void {
    this.#sandbox.close();
  }

  #storeFor(tenantId: string, { runId, chatId: tried, signal }: ToolContext): FileStore {
    signal.throwIfAborted();
    const claim = this.#claims.get(runId);
    const chatId = claim ? rootChatOf(claim.run) : tried;
    if (chatId === undefined) return SCRATCH_FILES;
    const scope = this.database.tenant(tenantId);
    const patiently = <T>(work: () => Promise<T>): Promise<T> => throughOutage(work, () => signal.aborted);
    return {
      list: () => patiently(() => listWorkspace(scope, chatId)),
      read: (path) => patiently(() => readWorkspace(scope, chatId, path)),
      apply: (changes) => {
        const version = randomUUID();
        return patiently(() => this.apply(tenantId, chatId, changes, version, claim));
      },
    };
  }
}
