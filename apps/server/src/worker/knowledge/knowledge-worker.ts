import { Injectable } from '@nestjs/common';
import { AgentError } from '#core';
import { KnowledgeHelper, MAX_EXAMPLES } from '#knowledge';
import {
  claimTraining,
  Database,
  endTraining,
  enqueueFiles,
  FileWriter,
  type KnowledgeJob,
  readExamples,
  readStanding,
  type Scope,
  throughOutage,
  type TrainingOutcome,
} from '#store';
import { TenantSetups } from '../../catalog/tenant-setups.js';
import { Bus } from '../../events/bus.js';
import { Classifiers } from '../../knowledge/classifiers.js';
import { Lifecycle } from '../../lifecycle.js';
import { Log } from '../../log.js';
import { Monitors } from '../../metering/monitors.js';
import { JobPump } from '../job-pump.js';
import { nextLookAt, stopsTenant } from '../suspension.js';
import { ingest } from './ingestion.js';

const CAPACITY = 8;

/** Ingests files and trains classifiers. Little is lost when that is cut short, so it does not hold up a shutdown. */
@Injectable()
export class KnowledgeWorker {
  readonly #helper = new KnowledgeHelper();
  readonly #pump: JobPump<Pick<KnowledgeJob, 'kind' | 'subjectId'>>;

  constructor(
    private readonly database: Database,
    private readonly setups: TenantSetups,
    private readonly classifiers: Classifiers,
    private readonly monitors: Monitors,
    private readonly bus: Bus,
    private readonly log: Log,
    lifecycle: Lifecycle,
  ) {
    const handler = { advance: this.#advance.bind(this), callOthers: () => bus.send({ type: 'knowledge' }) };
    this.#pump = new JobPump(database.knowledgeQueue, handler, lifecycle, log);
  }

  async run(): Promise<void> {
    this.bus.listen((message) => {
      if (message.type === 'knowledge') this.#pump.wake();
      else if (message.type === 'resync') this.#pump.heartbeat();
      else if (stopsTenant(message)) this.#pump.abandon(({ tenantId }) => tenantId === message.tenantId);
    });
    await this.#pump.run(CAPACITY, 0);
    this.#helper.close();
  }

  async #advance(job: KnowledgeJob, signal: AbortSignal): Promise<boolean> {
    const scope = this.database.tenant(job.tenantId);
    const work = {
      file: () => this.#ingest(scope, job, signal),
      collection: () => this.#fanOut(scope, job),
      checkpoint: () => this.#train(scope, job, signal),
    };
    const putOff = (): Promise<void> =>
      scope.transaction((tx) => this.database.knowledgeQueue.enqueue(tx, job.kind, job.subjectId, nextLookAt()));
    await throughOutage(
      async () => ((await readStanding(scope))?.suspended ? putOff() : work[job.kind]()),
      () => signal.aborted,
    );
    return true;
  }

  async #ingest(scope: Scope, job: KnowledgeJob, signal: AbortSignal): Promise<void> {
    const writer = await FileWriter.claim(scope, this.database.knowledgeQueue, job);
    if (!writer) return;
    const setup = await this.setups.at(job.tenantId, writer.collection.tenantRevision);
    await ingest(writer, {
      setup,
      helper: this.#helper,
      classifiers: this.classifiers,
      monitors: this.monitors,
      log: this.log,
      signal,
    });
  }

  async #fanOut(scope: Scope, { subjectId }: KnowledgeJob): Promise<void> {
    let last: string | undefined;
    do {
      const after = last;
      last = await scope.transaction((tx) => enqueueFiles(tx, this.database.knowledgeQueue, subjectId, after));
      this.bus.publish({ type: 'knowledge' });
    } while (last);
  }

  async #train(scope: Scope, { tenantId, subjectId }: KnowledgeJob, signal: AbortSignal): Promise<void> {
    const claimed = await claimTraining(scope, subjectId);
    if (!claimed) return;
    const examples = await readExamples(scope, claimed.request, MAX_EXAMPLES + 1);
    const outcome = await this.#helper.train(tenantId, examples, signal).catch((error: unknown): TrainingOutcome => {
      if (!(error instanceof AgentError)) throw error;
      return { error: { code: error.code, message: error.message } };
    });
    await scope.transaction((tx) => endTraining(tx, claimed.classifier, subjectId, outcome));
  }
}
