import type { Run, StepwellEvent } from '#client';
import { collect } from '../support/collect.js';
import { connect, type ServerOptions } from '../support/connection.js';
import { toTheSecond } from '../support/wording.js';
import { note, outputClosed, print, printJson, printList, printResult, write } from '../terminal/output.js';
import { oneLine, safeJson } from '../terminal/plain.js';
import { exitCodeOf } from './attendant.js';
import { describeCost, describePending, describeStep, describeTurn } from './describe.js';
import { Presenter } from './presenter.js';

interface ListOptions extends ServerOptions {
  profile?: string;
  user?: string;
  chat?: string;
  status?: Run['status'];
  limit: number;
}

export async function list(options: ListOptions): Promise<void> {
  const { client } = await connect(options);
  const { profile, user, chat: chatId, status, limit } = options;
  const query = { profile, user, chatId, status, limit: Math.min(limit, 1000) };
  printList(options, await collect(client.all('listRuns', { query }), limit), {
    id: (run) => run.id,
    profile: (run) => run.profile,
    status: (run) => run.status,
    tokens: ({ usage }) => usage.inputTokens + usage.outputTokens,
    cost: ({ usage }) => (usage.costUsd === null ? null : describeCost(usage.costUsd)),
    created: (run) => toTheSecond(run.createdAt),
  });
}

export async function show(id: string, options: ServerOptions): Promise<void> {
  const { client } = await connect(options);
  const run = await client.getRun({ params: { id } });
  const steps = await collect(client.all('listSteps', { params: { id } }));
  if (options.json) return printJson({ ...run, steps });
  const facts = {
    Run: run.id,
    Chat: run.chatId,
    Profile: `${run.profile}, version ${run.profileVersion}`,
    Model: run.model,
    Status: run.status,
    Error: run.error && `${run.error.code}: ${run.error.message}`,
    Created: run.createdAt,
    Usage: describeTurn(run),
  };
  for (const [name, value] of Object.entries(facts)) if (value) print(name.padEnd(13) + oneLine(value));
  if (steps.length > 0) print(`\n${steps.map(describeStep).join('\n')}`);
  for (const call of run.pending) print(`\n${describePending(run, call)}`);
}

/** It only looks on: leaving does not stop the run. */
export async function watch(id: string, options: ServerOptions): Promise<void> {
  const { client } = await connect(options);
  // A stream would wait for ever for a server that is not there.
  await client.getRun({ params: { id } });
  const presenter = new Presenter(options);
  const told = new Set<string>();
  const tellOfWaits = async (): Promise<void> => {
    // The event may be a replay.
    const run = await client.getRun({ params: { id } });
    const waits = run.pending.filter(({ kind }) => kind !== 'task').map((call) => describePending(run, call));
    for (const wait of waits) if (!told.has(wait) && told.add(wait)) presenter.warn(wait);
  };
  const onEvent = async (event: StepwellEvent): Promise<void> => {
    if (options.json) return write(process.stdout, `${safeJson(event)}\n`);
    presenter.show(event);
    if (event.type === 'run.waiting') await tellOfWaits();
  };
  try {
    const onReconnect = (): void => presenter.status('The connection was lost. Trying again…');
    const run = await client.follow(id, { onEvent, onReconnect, whenUnhandled: 'wait', signal: outputClosed });
    presenter.finish(run);
    process.exitCode = exitCodeOf(run);
  } catch (error) {
    if (!outputClosed.aborted) throw error;
  }
}

export async function cancel(id: string, options: ServerOptions): Promise<void> {
  const run = await (await connect(options)).client.cancelRun({ params: { id } });
  printResult(options, run, `The run is ${run.finishedAt === null ? 'stopping' : run.status}.`);
}

async function decide(
  decision: 'approve' | 'deny',
  id: string,
  callId: string,
  options: ServerOptions & { reason?: string },
): Promise<void> {
  const { client } = await connect(options);
  const run = await client.resolveCall({ params: { id, callId }, body: { decision, reason: options.reason } });
  printResult(options, run, decision === 'approve' ? 'Approved.' : 'Denied.');
  if (!options.json) note(`Follow the run with: stepwell runs watch ${id}`, 'dim');
}

export function approve(id: string, callId: string, options: ServerOptions): Promise<void> {
  return decide('approve', id, callId, options);
}

export function deny(id: string, callId: string, options: ServerOptions): Promise<void> {
  return decide('deny', id, callId, options);
}
