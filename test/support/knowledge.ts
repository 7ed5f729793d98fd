import { ROOT } from './server-process.js';
import { until } from './waiting.js';

export const KNOWLEDGE_PLUGIN = `${ROOT}test/fixtures/knowledge-plugin.mjs`;

export function startUpload(admin, name, content, collection = 'docs', headers?) {
  return admin.post(`/v1/files?${new URLSearchParams({ name, collection })}`, content, headers);
}

/** The file once it is ready or has failed. */
export function settled(admin, { id }) {
  let file;
  return until(
    async () => ['ready', 'failed'].includes((file = await admin.get(`/v1/files/${id}`)).status) && file,
    () => JSON.stringify(file),
  );
}

export async function upload(admin, ...args) {
  return settled(admin, await startUpload(admin, ...args));
}

export function blocksOf(admin, { id }) {
  return admin.list(`/v1/files/${id}/blocks?limit=1000`);
}

export async function found(admin, query, more = {}) {
  return (await admin.post('/v1/search', { query, ...more })).data.map(({ text }) => text);
}

/** Gives the tenant the provider `vectors`, whose models put a text near others with a word of the same topic. */
export async function startEmbedder(deployment, admin, before = () => undefined) {
  const TOPICS = [/dog|puppy|hound/i, /money|refund|reimburs/i, /rain|storm|weather/i];
  const service = await deployment.startService(async ({ body }, response) => {
    const { input, model } = JSON.parse(body);
    const status = await Promise.resolve(before(input));
    response.writeHead(status ?? 200, { 'content-type': 'application/json' });
    const vector = (text) => [
      ...TOPICS.map((topic) => Number(topic.test(text))),
      ...Array(model === 'wide' ? 16_000 : 0).fill(0),
    ];
    return JSON.stringify(
      status
        ? { error: { message: 'no' } }
        : {
            data: input.map((text, index) => ({ index, embedding: vector(text) })),
            usage: { prompt_tokens: input.length },
          },
    );
  });
  await admin.put('/v1/providers/vectors', {
    protocol: 'openai-chat',
    baseUrl: service.url,
    apiKey: 'key',
    maxRetries: 0,
  });
  return service;
}
