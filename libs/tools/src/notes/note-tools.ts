import { AgentError, defineTool, rankTexts, type Tool, type ToolContext } from '#core';

export const NOTE_TOOLS = ['remember', 'recall', 'forget'];
const MAX_NOTES = 500;
const MAX_NOTE_LENGTH = 2000;
const MOST_RECALLED = 20;

export interface Note {
  id: string;
  text: string;
  /** ISO 8601. */
  createdAt: string;
}

/** What is remembered about each user, across chats. */
export interface NoteStore {
  /** Newest first. */
  list(user: string, context: ToolContext): Promise<Note[]>;
  add(user: string, text: string, context: ToolContext): Promise<Note>;
  /** False when the user has no such note. */
  remove(user: string, id: string, context: ToolContext): Promise<boolean>;
}

function userOf({ user }: ToolContext): string {
  if (user !== undefined) return user;
  throw new AgentError('no_user', 'notes belong to a user, and this conversation has none');
}

function show(notes: readonly Note[]): string {
  const lines = notes
    .slice(0, MOST_RECALLED)
    .map(({ id, text, createdAt }) => `- ${text} (${createdAt.slice(0, 10)}, id ${id})`);
  return [
    ...lines,
    ...(notes.length > lines.length ? [`[${notes.length - lines.length} more are not shown.]`] : []),
  ].join('\n');
}

/** The user is the run's, and never the model's choice. All three can be repeated, since equal notes are kept once. */
export function noteTools(store: NoteStore): Tool[] {
  const closed = { type: 'object', additionalProperties: false } as const;
  return [
    defineTool({
      name: 'remember',
      description: 'Saves a lasting fact about this user, for later conversations.',
      inputSchema: {
        ...closed,
        properties: { text: { type: 'string', pattern: '\\S', maxLength: MAX_NOTE_LENGTH } },
        required: ['text'],
      },
      idempotent: true,
      async execute({ text }, context) {
        const notes = await store.list(userOf(context), context);
        const same = notes.find((note) => note.text === text.trim());
        if (!same && notes.length >= MAX_NOTES)
          throw new Error(`there are ${MAX_NOTES} notes already; forget one first`);
        return `Saved, with the id ${(same ?? (await store.add(userOf(context), text.trim(), context))).id}.`;
      },
    }),
    defineTool({
      name: 'recall',
      description: 'Gives what has been saved about this user: the notes that match `query`, or else the newest.',
      inputSchema: { ...closed, properties: { query: { type: 'string', maxLength: 1000 } } },
      idempotent: true,
      async execute({ query = '' }, context) {
        const notes = await store.list(userOf(context), context);
        if (notes.length === 0) return 'There are no notes.';
        const matches = rankTexts(query, notes, ({ text }) => text).map(({ item }) => item);
        return matches.length > 0
          ? show(matches)
          : `${query.trim() && 'No note matches. The newest are:\n'}${show(notes)}`;
      },
    }),
    defineTool({
      name: 'forget',
      description: 'Deletes a note, by the id that `recall` shows.',
      inputSchema: { ...closed, properties: { id: { type: 'string', maxLength: 100 } }, required: ['id'] },
      idempotent: true,
      execute: async ({ id }, context) =>
        (await store.remove(userOf(context), id, context))
          ? 'Forgotten.'
          : { output: 'There is no such note.', isError: true },
    }),
  ];
}
