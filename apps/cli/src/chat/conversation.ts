import type { Chat, Client, Input, Message, Run } from '#client';
import type { AgentOptions, Attendant } from '../runs/attendant.js';
import { collect } from '../support/collect.js';
import { refusalOf } from '../support/failure.js';

export interface ChatOptions extends AgentOptions {
  user?: string;
  resume?: string;
}

interface Mark {
  chat: Chat;
  /** Undefined before the first message. */
  messageId: string | undefined;
}

/** The chat that messages go to, and the points that can be gone back to. */
export class Conversation {
  readonly marks = new Map<string, Mark>();
  /** Of this chat, or a task spawned beside it. */
  #lastRunId: string | undefined;
  /** The last message's run was left before its end, and must not hold up the next. */
  #hasLeftRun = false;

  constructor(
    readonly client: Client,
    private readonly attendant: Attendant,
    private readonly options: ChatOptions,
    public chat: Chat,
  ) {}

  messages(): Promise<Message[]> {
    return collect(this.client.all('listMessages', { params: { id: this.chat.id }, query: { limit: 1000 } }));
  }

  async lastRunId(): Promise<string | undefined> {
    return this.#lastRunId ?? (await this.messages()).findLast(({ runId }) => runId !== null)?.runId ?? undefined;
  }

  async say(content: string): Promise<Run> {
    const hadLeftRun = this.#hasLeftRun;
    const body = { content, whenBusy: hadLeftRun ? 'interrupt' : 'queue' } as const;
    const run = await this.#attend((signal) => {
      this.#hasLeftRun = true;
      return this.client.postMessage({ params: { id: this.chat.id }, body, signal }).catch((error: unknown) => {
        // A refused message made no run, so what the next would interrupt is someone else's.
        const status = refusalOf(error)?.status ?? 0;
        if (status >= 400 && status < 500) this.#hasLeftRun = hadLeftRun;
        throw error;
      });
    });
    this.#hasLeftRun = false;
    return run;
  }

  spawn(profile: string, content: string): Promise<Run> {
    return this.#attend((signal) =>
      this.client.createRun({ body: { profile, content, variables: this.options.var }, signal }),
    );
  }

  /** New messages would queue behind a run that has not ended. */
  async attendUnfinished(): Promise<void> {
    const { data } = await this.client.listRuns({ query: { chatId: this.chat.id } });
    for (const run of data.toReversed()) if (run.finishedAt === null) await this.#attend(async () => run);
  }

  /** With this chat's user and variables, and its version unless the profile is another. */
  async startAnew(profile = this.chat.profile, like = this.chat): Promise<void> {
    const version = profile === like.profile ? like.version : undefined;
    const body = { profile, version, user: like.user ?? undefined, variables: like.variables };
    this.#switchTo(await this.client.createChat({ body }));
  }

  async mark(name: string): Promise<void> {
    this.marks.set(name, { chat: this.chat, messageId: (await this.messages()).at(-1)?.id });
  }

  async jump({ chat, messageId }: Mark): Promise<void> {
    if (messageId === undefined) return this.startAnew(chat.profile, chat);
    this.#switchTo(await this.client.forkChat({ params: { id: chat.id }, body: { messageId } }));
  }

  async load(exported: Input<'importChat'>['body']): Promise<void> {
    this.#switchTo(await this.client.importChat({ body: exported }));
  }

  #switchTo(chat: Chat): void {
    [this.chat, this.#lastRunId] = [chat, undefined];
  }

  async #attend(start: (signal: AbortSignal) => Promise<Run>): Promise<Run> {
    const run = await this.attendant.attend(start, 'refuse');
    this.#lastRunId = run.id;
    return run;
  }
}
