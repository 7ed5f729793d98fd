import { uuid } from '#contract';
import type { ToolContext } from '#core';
import { addNote, deleteNotes, listNotes, type Queryable, throughOutage } from '#store';
import type { NoteStore } from '#tools';

const UUID = new RegExp(uuid.pattern);
const MOST_READ = 1000;

function patiently<T>({ signal }: ToolContext, work: () => Promise<T>): Promise<T> {
  return throughOutage(work, () => signal.aborted);
}

export function storedNotes(db: Queryable): NoteStore {
  return {
    list: (user, context) => patiently(context, () => listNotes(db, { user }, MOST_READ)),
    add: (user, text, context) => patiently(context, () => addNote(db, user, text)),
    remove: async (user, id, context) =>
      UUID.test(id) && (await patiently(context, () => deleteNotes(db, { user, id }))) > 0,
  };
}
