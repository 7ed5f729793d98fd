import { setTimeout as sleep } from 'node:timers/promises';
import { addTenant, newChat, QUIET, say, serve, SETTINGS } from '../support/stepwell.mjs';

export const command = serve();
export const options = QUIET;
export const env = () => SETTINGS;
export const setup = async ({ url, LLM_BASE_URL, MODEL }) => ({
  key: await addTenant(url, LLM_BASE_URL, [MODEL]),
  profile: MODEL,
});
export const newThread = ({ url, context }) => newChat(url, context.key, context.profile);
export const turn = ({ url, context, thread, prompt, onText }) => say(url, context.key, thread, prompt, onText);

// Each model call is a row for half a minute, until it is added to the day's totals.
export async function settle(db) {
  while ((await db.rows('select from stepwell.charges limit 1')).length > 0) await sleep(1000);
}
