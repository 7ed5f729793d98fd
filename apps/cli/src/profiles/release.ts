import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '#client';
import { collect } from '../support/collect.js';
import { connect, type ServerOptions } from '../support/connection.js';
import { EXIT } from '../support/failure.js';
import { note, printList, printResult, showProgress } from '../terminal/output.js';
import { describeCheck } from './check-report.js';

interface CheckOptions extends ServerOptions {
  replay?: number;
  failOnChange?: boolean;
}

async function latestVersion(client: Client, id: string): Promise<number> {
  return (await client.getProfile({ params: { id } })).latestVersion;
}

export async function list(options: ServerOptions): Promise<void> {
  const { client } = await connect(options);
  printList(options, await collect(client.all('listProfiles')), {
    id: (profile) => profile.id,
    live: (profile) => profile.liveVersion,
    latest: (profile) => profile.latestVersion,
    name: (profile) => profile.name,
  });
}

export async function publish(id: string, given: number | undefined, options: ServerOptions): Promise<void> {
  const { client } = await connect(options);
  const version = given ?? (await latestVersion(client, id));
  printResult(
    options,
    await client.publishProfile({ params: { id }, body: { version } }),
    `Version ${version} of ${id} is live.`,
  );
}

export async function check(id: string, given: number | undefined, options: CheckOptions): Promise<void> {
  const { client } = await connect(options);
  const version = given ?? (await latestVersion(client, id));
  const replay = options.replay === undefined ? undefined : { last: options.replay };
  const params = { id: (await client.createCheck({ params: { id }, body: { version, replay } })).id };
  // Its model calls are paid for, so it must not go on unseen.
  const stop = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
  let report = await client.getCheck({ params });
  for (let delay = 100; report.finishedAt === null; delay = Math.min(delay * 1.5, 2000)) {
    const { done, total } = report.progress;
    showProgress(`${id}, version ${version}: ${done} of ${total} done`, done, total);
    await sleep(delay, undefined, { signal: stop.signal }).catch(() => client.cancelCheck({ params }));
    report = await client.getCheck({ params });
    if (stop.signal.aborted) break;
  }
  printResult(options, report, describeCheck(report));
  const { status, error, failed, changed, results } = report;
  const fault =
    status === 'completed'
      ? results.length === 0 &&
        'Nothing was checked. Give the profile a `tests:` list, or use --replay once it has runs.'
      : `The check ${error ? `failed (${error.code}): ${error.message}` : 'was cancelled.'}`;
  if (fault) note(fault, 'red');
  if (stop.signal.aborted) process.exitCode = EXIT.interrupted;
  else if (fault || failed > 0 || (options.failOnChange && changed > 0)) process.exitCode = EXIT.failed;
}
