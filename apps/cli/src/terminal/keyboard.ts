import { emitKeypressEvents, type Key } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { Draft } from './draft.js';
import { note } from './output.js';
import { plain } from './plain.js';
import { Prompt, type PromptOptions } from './prompt.js';

const { stdin, stderr } = process;
const MESSAGE_LABEL = '> ';
/** Time for the keys that the terminal has kept to arrive. */
const DRAIN_MS = 50;

interface Reading {
  prompt: Prompt;
  isQuestion: boolean;
  finish(text: string | undefined): void;
}

/** Reads what a person types. What is typed while nothing is asked goes to the next message, and never to a question. */
export class Keyboard {
  readonly #history: string[] = [];
  #reading: Reading | undefined;
  #ahead = new Draft();
  /** Typed ahead, and ended with Enter. */
  #queued: string[] = [];
  #holders = 0;
  #isInPaste = false;
  /** Some terminals do not mark a paste, but its lines arrive together. */
  #isInBurst = false;
  #lastKey: string | undefined;
  #leavesOnInterrupt = false;

  /** Undefined when there is no terminal to ask. */
  static open(): Keyboard | undefined {
    return stdin.isTTY && stderr.isTTY ? new Keyboard() : undefined;
  }

  /** Takes all keys until the result is called. */
  hold(): () => void {
    if (this.#holders++ === 0) {
      emitKeypressEvents(stdin);
      stdin.prependListener('data', this.#onData).on('keypress', this.#onKey).on('end', this.#onEnd);
      stdin.setRawMode(true).resume();
    }
    return () => {
      if (--this.#holders > 0) return;
      stdin.off('data', this.#onData).off('keypress', this.#onKey).off('end', this.#onEnd);
      stdin.pause().setRawMode(false);
    };
  }

  /** Undefined when the person leaves. */
  async readMessage(words: readonly string[], signal: AbortSignal): Promise<string | undefined> {
    let text = this.#queued.shift();
    if (text === undefined) {
      const initial = this.#ahead.text;
      this.#ahead = new Draft();
      text = await this.#read({ label: MESSAGE_LABEL, initial, history: this.#history, words }, false, signal);
    } else new Prompt({ label: MESSAGE_LABEL, initial: text }).close();
    if (text?.trim() && text !== this.#history.at(-1)) this.#history.push(text);
    return text;
  }

  /** Undefined when no answer was given. */
  async ask(label: string, signal?: AbortSignal): Promise<string | undefined> {
    const release = this.hold();
    try {
      await sleep(DRAIN_MS);
      // A "y" that came too early must not reach the model as a message either.
      this.#unqueue();
      return await this.#read({ label }, true, signal);
    } finally {
      release();
    }
  }

  #read(options: PromptOptions, isQuestion: boolean, signal?: AbortSignal): Promise<string | undefined> {
    if (signal?.aborted || stdin.readableEnded) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const prompt = new Prompt(options);
      const giveUp = (): void => finish(undefined);
      const finish = (text: string | undefined): void => {
        if (this.#reading?.prompt !== prompt) return;
        signal?.removeEventListener('abort', giveUp);
        this.#reading = undefined;
        prompt.close();
        resolve(text);
      };
      signal?.addEventListener('abort', giveUp);
      this.#reading = { prompt, isQuestion, finish };
    });
  }

  #unqueue(): void {
    this.#ahead = new Draft([...this.#queued.splice(0), this.#ahead.text].filter(Boolean).join('\n'));
  }

  readonly #onEnd = (): void => this.#reading?.finish(undefined);

  readonly #onData = (bytes: Buffer): void => {
    const keys = bytes.toString();
    // With an escape among them, they are a marked paste or special keys.
    this.#isInBurst = !keys.includes('\x1b') && /[^\\\r\n][\r\n]+[^\r\n]/.test(keys);
  };

  readonly #onKey = (char: string | undefined, key: Key): void => {
    const { name, ctrl, meta } = key;
    const reading = this.#reading;
    const draft = reading?.prompt.draft ?? this.#ahead;
    const isPasted = this.#isInPaste || this.#isInBurst;
    const isHalfOfCrlf = name === 'enter' && this.#lastKey === 'return';
    const isText = char !== undefined && !ctrl && !meta && (name === 'tab' ? isPasted : plain(char) !== '');
    this.#lastKey = name;
    if (ctrl && name === 'c' && !this.#isInPaste) return this.#interrupt();
    this.#leavesOnInterrupt = false;
    if (isHalfOfCrlf) return;
    if (name === 'paste-start' || name === 'paste-end') this.#isInPaste = name === 'paste-start';
    else if (name === 'return' || name === 'enter') {
      if (isPasted || meta) draft.insert('\n');
      else if (!draft.continueLine()) return this.#submit(draft.text);
    } else if (isText) draft.insert(char);
    else if (this.#isInPaste) return;
    else if (ctrl && name === 'd' && draft.text === '') return reading?.finish(undefined);
    else if (reading) reading.prompt.press(key);
    else draft.edit(key);
    reading?.prompt.changed();
  };

  #submit(text: string): void {
    if (this.#reading) return this.#reading.finish(text);
    if (text.trim() !== '') this.#queued.push(text);
    this.#ahead = new Draft();
  }

  /** Away from the message prompt, Ctrl-C is the SIGINT that the terminal would have sent. */
  #interrupt(): void {
    const reading = this.#reading;
    if (!reading || reading.isQuestion) {
      this.#unqueue();
      if (!process.emit('SIGINT') && !reading) process.kill(process.pid, 'SIGINT');
      return reading?.finish(undefined);
    }
    if (this.#leavesOnInterrupt) return reading.finish(undefined);
    this.#leavesOnInterrupt = true;
    const { text } = reading.prompt.draft;
    // It can be had back with the up arrow.
    if (text !== '') this.#history.push(text);
    reading.finish('');
    note(`${text === '' ? '' : 'Not sent. '}Press Ctrl-C again to leave.`, 'dim');
  }
}
