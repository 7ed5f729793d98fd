import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import type { Input, Run } from '#client';
import { describeStep } from '../runs/describe.js';
import { collect } from '../support/collect.js';
import { isYes } from '../support/confirm.js';
import { describeFailure } from '../support/failure.js';
import { readJsonFile, replaceFile } from '../support/files.js';
import type { Keyboard } from '../terminal/keyboard.js';
import { note } from '../terminal/output.js';
import type { Conversation } from './conversation.js';
import { showRecap, toMarkdown } from './transcript.js';

export const SLASH_COMMANDS = {
  '/new': ['[PROFILE]', 'start a new chat'],
  '/save': ['[FILE]', 'write this chat to a file that /load reads'],
  '/load': ['FILE', 'go on from a saved chat'],
  '/export': ['[FILE]', 'write this chat as Markdown'],
  '/mark': ['[NAME]', 'name this point of the chat, or list the marks'],
  '/jump': ['NAME', 'go on from a mark, in a copy of the chat'],
  '/spawn': ['PROFILE TASK', 'run a task apart from this chat'],
  '/steps': ['', "show the last run's steps in full"],
  '/help': ['', 'show this'],
  '/exit': ['', 'leave'],
} as const;

const KEYS = `Enter sends. Alt-Enter, or \\ before Enter, starts a new line.
Ctrl-C stops a run, and Ctrl-D leaves. Up recalls earlier messages.`;

type Name = keyof typeof SLASH_COMMANDS;

/** A path such as /etc/hosts begins a message, and so does a slash after a space. */
export function parseCommand(text: string): { name: string; rest: string } | undefined {
  const [, name, rest = ''] = /^(\/[a-z]+)(?:\s+(.*))?$/is.exec(text) ?? [];
  return name === undefined ? undefined : { name: name.toLowerCase(), rest: rest.trim() };
}

/** As a shell would take it: terminals quote a file that is dropped on them. */
function toPath(typed: string): string {
  return typed.replace(/^(["'])(.*)\1$/, '$2').replace(/^~(?=\/)/, () => homedir());
}

function usage(name: Name): Error {
  return new Error(`Use it as: ${name} ${SLASH_COMMANDS[name][0]}`);
}

export class SlashCommands {
  /** Each file that was written here, and what it holds. */
  readonly #written = new Map<string, string>();

  constructor(
    private readonly conversation: Conversation,
    private readonly keyboard: Keyboard | undefined,
  ) {}

  /** Gives the run that it made, if any. */
  async run(name: string, rest: string): Promise<Run | void> {
    const actions: Record<string, () => Promise<Run | void> | void> = {
      '/new': () => this.#new(rest),
      '/save': () => this.#save(rest),
      '/load': () => this.#load(rest),
      '/export': () => this.#export(rest),
      '/mark': () => this.#mark(rest),
      '/jump': () => this.#jump(rest),
      '/spawn': () => this.#spawn(rest),
      '/steps': () => this.#steps(),
      '/help': () => this.#help(),
    } satisfies Record<Exclude<Name, '/exit'>, unknown>;
    const action = actions[name];
    if (!action)
      throw new Error(`There is no command ${name}; /help lists them. To send it as a message, begin with a space.`);
    return action();
  }

  async #new(profile: string): Promise<void> {
    await this.conversation.startAnew(profile || undefined);
    note(`New chat with ${this.conversation.chat.profile}.`);
  }

  async #save(file: string): Promise<void> {
    const { client, chat } = this.conversation;
    const exported = await client.exportChat({ params: { id: chat.id } });
    note(`Saved to ${await this.#write(file, 'json', `${JSON.stringify(exported, null, 2)}\n`)}.`);
  }

  async #export(file: string): Promise<void> {
    const markdown = toMarkdown(this.conversation.chat, await this.conversation.messages());
    note(`Exported to ${await this.#write(file, 'md', markdown)}.`);
  }

  async #write(typed: string, extension: string, content: string): Promise<string> {
    const { id, profile } = this.conversation.chat;
    const path = toPath(typed) || `${`${profile}-${id.slice(-8)}`.replaceAll(/[^\w-]/g, '_')}.${extension}`;
    const what = `${id}.${extension}`;
    if (existsSync(path) && this.#written.get(resolve(path)) !== what) {
      if (this.keyboard) note(`${path} exists already.`);
      if (!isYes(await this.keyboard?.ask('Replace it? [y/N] ')))
        throw new Error(`${path} was not replaced. Give another name.`);
    }
    await replaceFile(path, content);
    this.#written.set(resolve(path), what);
    return path;
  }

  async #load(file: string): Promise<void> {
    if (file === '') throw usage('/load');
    const path = toPath(file);
    const exported = (await readJsonFile(path)) as Input<'importChat'>['body'] | null;
    if (exported?.format !== 'stepwell.chat') throw new Error(`${path} is not a chat that /save wrote.`);
    await this.conversation.load(exported).catch((cause: unknown) => {
      throw new Error(`${path} was not loaded: ${describeFailure(cause)}`, { cause });
    });
    note(`Loaded ${path} as a new chat with ${this.conversation.chat.profile}.`);
    showRecap(await this.conversation.messages());
  }

  async #mark(name: string): Promise<void> {
    if (name === '') return note(this.#listMarks());
    const moved = this.conversation.marks.has(name);
    await this.conversation.mark(name);
    note(`${moved ? 'Moved the mark here' : 'Marked'}. Come back with /jump ${name}`);
  }

  async #jump(name: string): Promise<void> {
    if (name === '') throw usage('/jump');
    const { marks, chat: left } = this.conversation;
    const mark = marks.get(name);
    if (!mark) throw new Error(`There is no mark ${name}. ${this.#listMarks()}`);
    await this.conversation.jump(mark);
    note(`Back at ${name}, in a copy. The chat you left is ${left.id}.`);
    showRecap(await this.conversation.messages());
  }

  #listMarks(): string {
    const names = [...this.conversation.marks.keys()];
    return names.length > 0 ? `Marks: ${names.join(', ')}` : 'Set one with /mark NAME.';
  }

  #spawn(rest: string): Promise<Run> {
    const [, profile, task] = /^(\S+)\s+(.+)$/s.exec(rest) ?? [];
    if (profile === undefined || task === undefined) throw usage('/spawn');
    return this.conversation.spawn(profile, task);
  }

  async #steps(): Promise<void> {
    const id = await this.conversation.lastRunId();
    if (id === undefined) return note('There has been no run yet.');
    const steps = await collect(this.conversation.client.all('listSteps', { params: { id } }));
    note(`Run ${id}${steps.length === 0 ? ' has no steps.' : ''}`, 'dim');
    for (const step of steps) note(describeStep(step));
  }

  #help(): void {
    for (const [name, [takes, does]] of Object.entries(SLASH_COMMANDS)) note(`${`${name} ${takes}`.padEnd(22)}${does}`);
    note(`\n${KEYS}`);
  }
}
