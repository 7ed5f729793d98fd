import { buffer } from 'node:stream/consumers';
import { connect } from '../support/connection.js';
import { EXIT } from '../support/failure.js';
import { decode } from '../support/files.js';
import { Keyboard } from '../terminal/keyboard.js';
import { note } from '../terminal/output.js';
import { type AgentOptions, Attendant, exitCodeOf, Interrupted } from './attendant.js';

/** Beside a text, standard input is read only where a `-` asks for it: scripts often leave it open. */
async function readMessage(words: string[]): Promise<string> {
  const readsInput = words.includes('-') || (words.length === 0 && !process.stdin.isTTY);
  const input = readsInput
    ? (await decode(await buffer(process.stdin), 'standard input')).replaceAll('\r\n', '\n')
    : '';
  const message = [words.filter((word) => word !== '-').join(' '), input.trimEnd()].filter(Boolean).join('\n\n');
  if (message.trim() === '') throw new Error('There is no message. Give it as an argument, or on standard input.');
  return message;
}

export async function run(profile: string, words: string[], options: AgentOptions): Promise<void> {
  const connection = await connect(options);
  const attendant = await Attendant.open(connection, options, Keyboard.open());
  const body = { profile, content: await readMessage(words), version: options.profileVersion, variables: options.var };
  try {
    const ended = await attendant.attend((signal) => connection.client.createRun({ body, signal }), 'leave');
    process.exitCode = attendant.wasInterrupted && ended.status !== 'completed' ? EXIT.interrupted : exitCodeOf(ended);
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
    note(error.message, 'yellow');
    process.exitCode = EXIT.interrupted;
  }
}
