import { Controller } from '@nestjs/common';
import type { NoteView, Page } from '#contract';
import { Database, deleteNotes, listNotes } from '#store';
import type { Caller } from '../auth/caller.js';
import { found, invalid, notFound } from '../http/api-error.js';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { afterUuid, toPage } from '../http/paging.js';

/** To a token that asks for another user, that user has no notes. */
function isForeign(caller: Caller, asked: string | undefined): boolean {
  return caller.role === 'user' && (asked ?? caller.user) !== caller.user;
}

@Controller()
export class NotesController {
  constructor(private readonly database: Database) {}

  @Endpoint('listNotes')
  list(@Input() { caller, query }: Call<'listNotes'>): Promise<Page<NoteView>> {
    const filter = { user: caller.user ?? query.user, before: afterUuid(query) };
    const fetch = async (take: number): Promise<NoteView[]> =>
      isForeign(caller, query.user) ? [] : listNotes(this.database.tenant(caller.tenantId), filter, take);
    return toPage(query, fetch, ({ id }) => id);
  }

  @Endpoint('getNote')
  async get(@Input() { caller, params }: Call<'getNote'>): Promise<NoteView> {
    return found(
      (await listNotes(this.database.tenant(caller.tenantId), { user: caller.user, id: params.id }, 1))[0],
      'note',
    );
  }

  @Endpoint('deleteNote')
  async delete(@Input() { caller, params }: Call<'deleteNote'>): Promise<void> {
    if ((await deleteNotes(this.database.tenant(caller.tenantId), { user: caller.user, id: params.id })) === 0)
      throw notFound('note');
  }

  @Endpoint('deleteNotes')
  async deleteAll(@Input() { caller, query }: Call<'deleteNotes'>): Promise<void> {
    const user = caller.user ?? query.user;
    if (user === undefined) throw invalid([{ path: ['user'], message: 'is required, to say whose notes to delete' }]);
    if (!isForeign(caller, query.user)) await deleteNotes(this.database.tenant(caller.tenantId), { user });
  }
}
