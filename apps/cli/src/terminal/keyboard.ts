import { emitKeypressEvents, type Key } from 'node:readline';
import { Draft } from './draft.js';
import { note } from './output.js';
import { plain } from './plain.js';
import { Prompt, type PromptOptions } from './prompt.js';

const { stdin, stderr } = process;

interface Reading {
  prompt: Prompt;
  isQuestion: boolean;
  finish(text: string | undefined): void;
}

/** Reads what a person types. Outside the message prompt, Ctrl-C is a SIGINT as it is anywhere else. */
export class Keyboard {
  readonly #history: string[] = [];
  #reading: Reading | undefined;
  /** Typed while nothing was asked. It begins the next message, and never answers a question. */
  #ahead = new Draft();
  #holders = 0;
  #isInPaste = false;
  /** Some terminals do not mark a paste, but its lines arrive together. */
  #isInBurst = false;
  #lastKey: string | undefined;

  /** Undefined when there is no terminal to ask. */
  static open(): Keyboard | undefined {
    return stdin.isTTY && stderr.isTTY ? new Keyboard() : undefined;
  }

  /** Takes all keys until the result is called. */
  hold(): () => void {
    if (this.#holders++ === 0) {
      emitKeypressEvents(stdin);
      stdin
        .setRawMode(true)
        .prependListener('data', this.#onData)
        .on('keypress', this.#onKey)
        .on('end', this.#onEnd)
        .resume();
    }
    return () => {
      if (--this.#holders === 0)
        stdin.off('data', this.#onData).off('keypress', this.#onKey).off('end', this.#onEnd).pause().setRawMode(false);
    };
  }

  /** Undefined when the person leaves. */
  async readMessage(words: readonly string[], signal: AbortSignal): Promise<string | undefined> {
    const options = { label: '> ', initial: this.#ahead.text, history: this.#history, words };
    this.#ahead = new Draft();
    const text = await this.#read(options, false, signal);
    if (text?.trim() && text !== this.#history.at(-1)) this.#history.push(text);
    return text;
  }

  /** Undefined when no answer was given. */
  ask(label: string, signal?: AbortSignal): Promise<string | undefined> {
    return this.#read({ label }, true, signal);
  }

  #read(options: PromptOptions, isQuestion: boolean, signal?: AbortSignal): Promise<string | undefined> {
    if (signal?.aborted || stdin.readableEnded) return Promise.resolve(undefined);
    const release = this.hold();
    return new Promise((resolve) => {
      const prompt = new Prompt(options);
      const giveUp = (): void => finish(undefined);
      const finish = (text: string | undefined): void => {
        signal?.removeEventListener('abort', giveUp);
        this.#reading = undefined;
        prompt.close();
        release();
        resolve(text);
      };
      signal?.addEventListener('abort', giveUp);
      this.#reading = { prompt, isQuestion, finish };
    });
  }

  readonly #onEnd = (): void => this.#reading?.finish(undefined);

  readonly #onData = (bytes: Buffer): void => {
    const keys = bytes.toString();
    // With an escape among them, they are a marked paste or special keys.
    this.#isInBurst = !keys.includes('\x1b') && /[^\\\r]\r[\r\n]*[^\r\n]/.test(keys);
  };

  readonly #onKey = (char: string | undefined, key: Key): void => {
    const reading = this.#reading;
    const draft = reading?.prompt.draft ?? this.#ahead;
    const { name, ctrl, meta } = key;
    const isPasted = this.#isInPaste || this.#isInBurst;
    const followsReturn = this.#lastKey === 'return';
    this.#lastKey = name;
    if (name === 'paste-start' || name === 'paste-end') this.#isInPaste = name === 'paste-start';
    else if (ctrl && name === 'c' && !this.#isInPaste) return this.#interrupt();
    else if (ctrl && name === 'd' && !isPasted && draft.text === '') return reading?.finish(undefined);
    else if (name === 'return' && reading && !isPasted && !meta) {
      if (!draft.continueLine()) return reading.finish(draft.text);
    } else if (name === 'return' || name === 'enter') {
      const isHalfOfCrlf = name === 'enter' && followsReturn;
      if (!isHalfOfCrlf && draft.text !== '') draft.insert('\n');
    } else if (char !== undefined && !ctrl && !meta && (name === 'tab' ? isPasted : plain(char) !== ''))
      draft.insert(char);
    else if (reading && !this.#isInPaste) reading.prompt.press(key);
    else if (!this.#isInPaste) draft.edit(key);
    reading?.prompt.changed();
  };

  #interrupt(): void {
    const reading = this.#reading;
    if (!reading || reading.isQuestion) process.kill(process.pid, 'SIGINT');
    else if (reading.prompt.draft.text === '') reading.finish(undefined);
    else {
      // It can be had back with the up arrow.
      this.#history.push(reading.prompt.draft.text);
      reading.finish('');
      note('Not sent. Press Ctrl-C again to leave.', 'dim');
    }
  }
}
