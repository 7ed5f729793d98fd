export const STEPPERS = ['function-calling', 'react'];

/** A reply that makes one call, in that stepper's way. */
export function calling(stepper, name, input = {}) {
  return stepper === 'react' ? `ACTION: ${name}\nACTION_INPUT: ${JSON.stringify(input)}` : { calls: [{ name, input }] };
}

export async function observed(admin, run) {
  const steps = await admin.steps(run);
  return steps.filter(({ type }) => type === 'observation').map(({ status, content }) => [status, content]);
}

/** A profile with these tools whose model is never asked, and the ways to try them by hand. */
export async function toolBench(deployment, admin, tools, more = {}) {
  const { id } = await deployment.agent(admin, [], { tools, ...more });
  const list = () => admin.get(`/v1/profiles/${id}/tools`);
  return {
    id,
    list,
    names: async () => (await list()).data.map(({ name }) => name),
    call: (name, input = {}, rest = {}) =>
      admin.post(`/v1/profiles/${id}/tools/${encodeURIComponent(name)}`, { input, ...rest }),
  };
}

/** Skips the wait for the heartbeat of a worker that is dead or frozen. */
export function expireHeartbeats({ database }) {
  return database.asSuperuser(
    `UPDATE stepwell_queue.job SET heartbeat_on = now() - interval '1 minute' WHERE state = 'active'`,
  );
}
