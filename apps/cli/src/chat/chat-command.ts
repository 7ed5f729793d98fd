import { createInterface } from 'node:readline';
import type { Chat, Client } from '#client';
import { Attendant, Interrupted } from '../runs/attendant.js';
import { connect } from '../support/connection.js';
import { describeFailure, EXIT, reportFailure } from '../support/failure.js';
import { Keyboard } from '../terminal/keyboard.js';
import { note, outputClosed } from '../terminal/output.js';
import { type ChatOptions, Conversation } from './conversation.js';
import { parseCommand, SLASH_COMMANDS, SlashCommands } from './slash-commands.js';
import { showRecap } from './transcript.js';

const DEFAULT_PROFILE = 'assistant';

function openChat(client: Client, profile: string | undefined, options: ChatOptions): Promise<Chat> {
  const { resume, profileVersion: version, user, var: variables } = options;
  if (resume === undefined)
    return client.createChat({ body: { profile: profile ?? DEFAULT_PROFILE, version, user, variables } });
  if (profile !== undefined) throw new Error('A chat keeps its profile, so give either a profile or --resume.');
  return client.getChat({ params: { id: resume } });
}

async function* typed(keyboard: Keyboard, signal: AbortSignal): AsyncGenerator<string> {
  for (;;) {
    note('');
    const text = await keyboard.readMessage(Object.keys(SLASH_COMMANDS), signal);
    if (text === undefined) return;
    yield text;
  }
}

export async function chat(profile: string | undefined, options: ChatOptions): Promise<void> {
  const connection = await connect(options);
  const { client } = connection;
  const keyboard = Keyboard.open();
  const attendant = await Attendant.open(connection, options, keyboard);
  const conversation = new Conversation(client, attendant, options, await openChat(client, profile, options));
  const commands = new SlashCommands(conversation, keyboard);
  const ended = new AbortController();
  const release = keyboard?.hold();
  try {
    if (keyboard) {
      // The prompt must put the terminal back before the process ends.
      for (const signal of ['SIGTERM', 'SIGHUP']) process.once(signal, () => ended.abort());
      note(`Chat with ${conversation.chat.profile} at ${connection.url}. Type /help for commands.`, 'dim');
      if (attendant.folder)
        note(`It can read ${attendant.folder.root}, and asks before it writes or runs anything.`, 'dim');
    }
    if (options.resume !== undefined) {
      if (keyboard) showRecap(await conversation.messages());
      await conversation.attendUnfinished();
    }
    const leaving = AbortSignal.any([ended.signal, outputClosed]);
    for await (const text of keyboard
      ? typed(keyboard, leaving)
      : createInterface({ input: process.stdin, crlfDelay: Infinity })) {
      const command = parseCommand(text);
      if (command?.name === '/exit' || leaving.aborted) break;
      if (text.trim() === '') continue;
      try {
        const run = await (command ? commands.run(command.name, command.rest) : conversation.say(text.trimEnd()));
        if (!keyboard && run && run.status !== 'completed')
          process.exitCode = attendant.wasInterrupted ? EXIT.interrupted : EXIT.failed;
      } catch (error) {
        if (keyboard) note(describeFailure(error), 'red');
        else reportFailure(error, options.json === true);
        if (!keyboard && error instanceof Interrupted) process.exitCode = EXIT.interrupted;
      }
      // A script's later lines build on the one that failed.
      if (process.exitCode) break;
    }
    if (ended.signal.aborted) process.exitCode = EXIT.interrupted;
    if (keyboard) note(`Go on later with: stepwell chat --resume ${conversation.chat.id}`, 'dim');
  } finally {
    release?.();
  }
}
