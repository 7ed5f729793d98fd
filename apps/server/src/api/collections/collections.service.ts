import { Injectable } from '@nestjs/common';
import type { CollectionSettings, CollectionView, Page } from '#contract';
import { AgentError, compileSchema, describeUnknown, findNamed, type Path, type Problem } from '#core';
import {
  changeCollection,
  Database,
  DEFAULT_SETTINGS,
  deleteCollection,
  findCollections,
  listCollections,
  listLanguages,
  lockCollection,
  viewCollections,
} from '#store';
import { TenantSetups } from '../../catalog/tenant-setups.js';
import { Bus } from '../../events/bus.js';
import { Classifiers } from '../../knowledge/classifiers.js';
import { embedderOf } from '../../knowledge/embedders.js';
import { taggersOf } from '../../knowledge/taggers.js';
import { Monitors } from '../../metering/monitors.js';
import { found, invalid, notFound, refuseProblems } from '../http/api-error.js';
import { type PageQuery, toPage } from '../http/paging.js';

/** They have no endings to take off, and are searched by pairs of characters in any collection. */
const UNSTEMMED = ['simple', 'chinese', 'japanese', 'korean', 'thai'];

/** Takes a name or a language code. */
function languageOf(given: string, stemmed: readonly string[]): string {
  const code = /^([a-z]{2})([-_]\w+)?$/i.exec(given)?.[1];
  const name = ((code && new Intl.DisplayNames('en', { type: 'language' }).of(code)) ?? given)
    .toLowerCase()
    .replace(/ .*/, '');
  if (stemmed.includes(name)) return name;
  if (UNSTEMMED.includes(name)) return 'simple';
  const message = `${describeUnknown('language', given, [...UNSTEMMED, ...stemmed])} For one that PostgreSQL has no stemmer for, use \`simple\`.`;
  throw invalid([{ path: ['language'], message }]);
}

async function problemsOf(path: Path, check: () => Problem[] | Promise<Problem[]>): Promise<Problem[]> {
  try {
    return (await check()).map((problem) => ({ ...problem, path: [...path, ...problem.path] }));
  } catch (error) {
    if (!(error instanceof AgentError)) throw error;
    return [{ path, message: error.message }];
  }
}

@Injectable()
export class CollectionsService {
  constructor(
    private readonly database: Database,
    private readonly setups: TenantSetups,
    private readonly classifiers: Classifiers,
    private readonly monitors: Monitors,
    private readonly bus: Bus,
  ) {}

  async put(tenantId: string, name: string, given: Partial<CollectionSettings>): Promise<CollectionView> {
    const settings = { ...DEFAULT_SETTINGS, ...given };
    settings.language = languageOf(settings.language, await listLanguages(this.database.tenant(tenantId)));
    await this.#check(tenantId, settings);
    return this.#change(tenantId, name, settings);
  }

  async reindex(tenantId: string, name: string): Promise<CollectionView> {
    await this.get(tenantId, name);
    return this.#change(tenantId, name);
  }

  list(tenantId: string, query: PageQuery): Promise<Page<CollectionView>> {
    const scope = this.database.tenant(tenantId);
    return toPage(
      query,
      async (take) => viewCollections(scope, await listCollections(scope, query.after ?? '', take)),
      ({ name }) => name,
    );
  }

  async get(tenantId: string, name: string): Promise<CollectionView> {
    const scope = this.database.tenant(tenantId);
    return found((await viewCollections(scope, await findCollections(scope, [name])))[0], 'collection');
  }

  async delete(tenantId: string, name: string): Promise<void> {
    if (!(await deleteCollection(this.database.tenant(tenantId), name))) throw notFound('collection');
  }

  /** Without new settings, all is done again under the present ones. */
  async #change(tenantId: string, name: string, settings?: CollectionSettings): Promise<CollectionView> {
    await this.database.tenant(tenantId).transaction(async (tx) => {
      const old = await lockCollection(tx, name);
      await changeCollection(tx, this.database.knowledgeQueue, old, settings ?? old.settings, !settings);
    });
    this.bus.publish({ type: 'knowledge' });
    return this.get(tenantId, name);
  }

  async #check(tenantId: string, { embedder, taggers }: CollectionSettings): Promise<void> {
    const setup = await this.setups.load(tenantId);
    const known = taggersOf({
      db: this.database.tenant(tenantId),
      setup,
      classifiers: this.classifiers,
      monitors: this.monitors,
    });
    const checks = taggers.map(({ type, ...options }, index) =>
      problemsOf(['taggers', index], async () => {
        const tagger = findNamed('tagger', type, known);
        const problems = compileSchema(tagger.optionsSchema ?? { type: 'object', additionalProperties: false })(
          options,
        );
        if (problems.length === 0) await tagger.check?.(options);
        return problems;
      }),
    );
    const embedding = problemsOf(['embedder'], () => {
      if (embedder !== null) embedderOf(setup, embedder);
      return [];
    });
    refuseProblems((await Promise.all([embedding, ...checks])).flat());
  }
}
