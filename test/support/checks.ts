import { until } from './waiting.js';

export function untilEnded(admin, { id }) {
  return until(async () => {
    const report = await admin.get(`/v1/checks/${id}`);
    return report.finishedAt && report;
  });
}

/** Runs a check to its end, and gives its report. */
export async function check(admin, profile, version, replay?) {
  return untilEnded(admin, await admin.post(`/v1/profiles/${profile}/checks`, { version, replay }));
}

/** Saves the live version with these changes as a draft, and gives its number. */
export async function draft(admin, profile, changes) {
  const { definition } = await admin.get(`/v1/profiles/${profile}`);
  return (await admin.put(`/v1/profiles/${profile}?publish=false`, { ...definition, ...changes })).version;
}

/** Gives a tenant a rated run, a check that has replayed it, and a canary. */
export async function fillChecks(deployment, admin, id, answer) {
  await deployment.agent(admin, () => answer, { id });
  const run = await admin.run(id);
  await admin.put(`/v1/runs/${run.id}/feedback`, { rating: 'up', comment: answer });
  const version = await draft(admin, id, { name: answer });
  await admin.put(`/v1/profiles/${id}/canary`, { version, percent: 5 });
  return { checkId: (await check(admin, id, version, { last: 1 })).id, ratedRunId: run.id };
}
