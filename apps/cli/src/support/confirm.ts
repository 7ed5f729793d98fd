import { Keyboard } from '../terminal/keyboard.js';
import { note } from '../terminal/output.js';

export function isYes(answer: string | undefined): boolean {
  return /^y(es)?$/i.test(answer?.trim() ?? '');
}

/** For what cannot be undone. It throws unless the person agrees, or has done so with --yes. */
export async function confirm(consequence: string, { yes }: { yes?: boolean }): Promise<void> {
  if (yes) return;
  const keyboard = Keyboard.open();
  if (!keyboard) throw new Error(`${consequence} There is no terminal to ask, so confirm with --yes.`);
  note(consequence);
  if (!isYes(await keyboard.ask('Go on? [y/N] '))) throw new Error('Nothing was changed.');
}
