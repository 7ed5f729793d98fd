import { Injectable } from '@nestjs/common';
import type { Page, WorkspaceFileView } from '#contract';
import { AgentError } from '#core';
import { Database, findChat, listWorkspace, readWorkspace, rootChatOf, type Scope } from '#store';
import { isWithin, type TreeChange, workspacePath } from '#tools';
import { Workspaces } from '../../catalog/workspaces.js';
import type { Caller } from '../auth/caller.js';
import { ApiError, found, notFound } from '../http/api-error.js';
import { type PageQuery, toPage } from '../http/paging.js';
import { RunsService } from '../runs/runs.service.js';

interface Place {
  scope: Scope;
  chatId: string;
}

const STATUSES: Record<string, number> = { not_found: 404, workspace_full: 413 };

function refuse(error: unknown): never {
  if (!(error instanceof AgentError)) throw error;
  throw new ApiError(STATUSES[error.code] ?? 422, error.code, `This cannot be done: ${error.message}.`);
}

function pathOf(given: string): string {
  try {
    return workspacePath(given);
  } catch (error) {
    return refuse(error);
  }
}

@Injectable()
export class WorkspacesService {
  constructor(
    private readonly database: Database,
    private readonly runs: RunsService,
    private readonly workspaces: Workspaces,
  ) {}

  async ofChat({ tenantId }: Caller, id: string): Promise<Place> {
    const scope = this.database.tenant(tenantId);
    return { scope, chatId: found(await findChat(scope, id), 'chat').id };
  }

  async ofRun(caller: Caller, id: string): Promise<Place> {
    return { scope: this.database.tenant(caller.tenantId), chatId: rootChatOf(await this.runs.get(caller, id)) };
  }

  async list(place: Place, query: PageQuery): Promise<Page<WorkspaceFileView>> {
    const after = Buffer.from(query.after ?? '');
    const files = (await this.#files(place)).filter(({ path }) => Buffer.compare(Buffer.from(path), after) > 0);
    return toPage(
      query,
      async (take) => files.slice(0, take),
      ({ path }) => path,
    );
  }

  async read({ scope, chatId }: Place, path: string): Promise<Uint8Array> {
    return found((await readWorkspace(scope, chatId, pathOf(path)))[0]?.content, 'file in this workspace');
  }

  async write(place: Place, given: string, content: Uint8Array): Promise<WorkspaceFileView> {
    const path = pathOf(given);
    await this.#apply(place, [{ path, entry: { path, content, isExecutable: false } }]);
    return found(
      (await this.#files(place)).find((file) => file.path === path),
      'file in this workspace',
    );
  }

  async delete(place: Place, given: string): Promise<void> {
    const top = pathOf(given);
    const entries = (await listWorkspace(place.scope, place.chatId)).filter(({ path }) => isWithin(path, top));
    if (entries.length === 0) throw notFound('file in this workspace');
    await this.#apply(
      place,
      entries.map(({ path }) => ({ path, entry: null })),
    );
  }

  #apply({ scope, chatId }: Place, changes: TreeChange[]): Promise<void> {
    return this.workspaces.apply(scope.tenantId, chatId, changes).catch(refuse);
  }

  async #files({ scope, chatId }: Place): Promise<WorkspaceFileView[]> {
    const entries = await listWorkspace(scope, chatId);
    return entries.flatMap(({ path, size, updatedAt }) =>
      size === null ? [] : [{ path, size, updatedAt: updatedAt.toISOString() }],
    );
  }
}
