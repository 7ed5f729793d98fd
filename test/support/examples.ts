import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { ROOT } from './server-process.js';

/** Saves a file of `profiles/` under its name, with a model that follows `script` and these addresses replaced. */
export async function saveExample(deployment, admin, file, script, addresses = {}) {
  const model = deployment.provider.model(script);
  const text = Object.entries({ 'scripted/demo': `openai-chat/${model.name}`, ...addresses }).reduce(
    (source, [from, to]) => source.replaceAll(from, to),
    readFileSync(`${ROOT}profiles/${file}.yaml`, 'utf8'),
  );
  const { id } = await admin.put(`/v1/profiles/${basename(file)}`, text);
  return { id, requests: model.requests };
}
