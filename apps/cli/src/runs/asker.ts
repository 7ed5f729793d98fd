import type { Decision, PendingCall } from '#client';
import { isYes } from '../support/confirm.js';
import { counted } from '../support/wording.js';
import type { Keyboard } from '../terminal/keyboard.js';
import { note } from '../terminal/output.js';
import { revealed } from '../terminal/plain.js';
import type { Look } from '../terminal/style.js';
import type { Presenter } from './presenter.js';

const FITS_A_SCREEN = { lines: 12, characters: 800 };

export interface Question {
  title: string;
  /** Exactly what will happen. It is shown in full, with its invisible characters spelt out. */
  lines: string[];
  looksOf?(this: void, line: string): Look[];
}

function aboutCall(title: string, { input }: PendingCall): Question {
  return { title, lines: JSON.stringify(input, null, 2).split('\n') };
}

/** Puts a run's questions to the person at the terminal. */
export class Asker {
  constructor(
    private readonly keyboard: Keyboard,
    private readonly presenter: Presenter,
  ) {}

  /** Anything but yes refuses, and any words other than no are the reason. */
  async permit(question: Question, signal: AbortSignal): Promise<Exclude<Decision, boolean>> {
    const answer = (await this.#ask(question, 'Allow? [y/N] ', signal))?.trim() ?? '';
    if (isYes(answer)) return { decision: 'approve' };
    return { decision: 'deny', ...(!/^(no?)?$/i.test(answer) && { reason: answer.slice(0, 10_000) }) };
  }

  approve(call: PendingCall, signal: AbortSignal): Promise<Decision> {
    return this.permit(aboutCall(`The agent wants to call ${call.tool}`, call), signal);
  }

  async answer(call: PendingCall, signal: AbortSignal): Promise<string> {
    const answer = await this.#ask(
      aboutCall(`The agent asks you for the result of ${call.tool}`, call),
      'Result: ',
      signal,
    );
    if (answer === undefined) throw new Error('the user gave no answer');
    return answer;
  }

  #ask({ title, lines, looksOf }: Question, label: string, signal: AbortSignal): Promise<string | undefined> {
    signal.throwIfAborted();
    return this.presenter.whileAsking(() => {
      const heading = revealed(title).replaceAll('\n', '\\n');
      note(`${heading}:`, 'bold', 'yellow');
      for (const line of lines) note(`│ ${revealed(line)}`, ...(looksOf?.(line) ?? []));
      const { length } = lines.join('');
      // Padding could otherwise push the part that matters off the screen unnoticed.
      if (lines.length > FITS_A_SCREEN.lines || length > FITS_A_SCREEN.characters)
        note(`${heading}: ${counted(lines.length, 'line')} and ${counted(length, 'character')} above.`, 'yellow');
      return this.keyboard.ask(label, signal);
    });
  }
}
