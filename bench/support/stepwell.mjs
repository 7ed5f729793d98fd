// What the benchmarks need of a Stepwell server, all through its public API.
import { randomUUID } from 'node:crypto';
import { node } from './driver.mjs';
import { postJson, postSSE } from './sse.mjs';
import { MAX_STEPS, SYSTEM, TOOL } from './workload.mjs';

export const OPERATOR_KEY = 'operator-key-for-benchmarks-0123456789';
export const PROFILE = { systemPrompt: SYSTEM, maxIterations: MAX_STEPS, tools: [TOOL.name] };

/** Only what has no default. */
export const SETTINGS = {
  STEPWELL_OPERATOR_KEY: OPERATOR_KEY,
  STEPWELL_SECRET_KEY: 'secret-key-for-benchmarks-0123456789',
  STEPWELL_EGRESS_ALLOW: '127.0.0.1',
  STEPWELL_PLUGINS: './support/stepwell-plugin.mjs',
};

/** Its log is written as usual, and thrown away. */
export const QUIET = { stdio: ['ignore', 'ignore', 'inherit'] };

export const serve = (role = 'all') => node('../dist/apps/cli/src/main.js', 'serve', '--role', role);

const bearer = (key) => ({ authorization: `Bearer ${key}` });

export const send = (url, key, method, path, body) => postJson(url + path, body, bearer(key), method);

/** Gives its key. Each of `models` is the id of a profile too. */
export async function addTenant(url, baseUrl, models, limits) {
  const { id, apiKey } = await send(url, OPERATOR_KEY, 'POST', '/v1/tenants', { id: randomUUID().slice(0, 8) });
  if (limits) await send(url, OPERATOR_KEY, 'PUT', `/v1/tenants/${id}/limits`, limits);
  await send(url, apiKey, 'PUT', '/v1/providers/mock', { protocol: 'openai-chat', baseUrl, apiKey: 'mock' });
  for (const model of models) await send(url, apiKey, 'PUT', `/v1/profiles/${model}`, { ...PROFILE, model: `mock/${model}` });
  return apiKey;
}

export const newChat = async (url, key, profile) => (await send(url, key, 'POST', '/v1/chats', { profile })).id;

export function say(url, key, chat, content, onText) {
  const onEvent = ({ type, text, run }) => {
    if (type === 'text.delta' || (type === 'text.reset' && text)) onText(text);
    else if (run?.error) throw new Error(run.error.message);
  };
  return postSSE(`${url}/v1/chats/${chat}/messages`, { content }, onEvent, { ...bearer(key), accept: 'text/event-stream' });
}
