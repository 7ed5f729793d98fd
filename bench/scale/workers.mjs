import { addTenant } from '../support/stepwell.mjs';
import { measureTurns, MODEL } from '../support/turns.mjs';

export const title = 'One API process, with one, two and three workers';

export async function run({ db, baseUrl, startServer, report }) {
  const api = await startServer('api');
  const key = await addTenant(api.url, baseUrl, [MODEL]);
  const workers = [];
  while (workers.length < 3) {
    workers.push(await startServer('worker'));
    report(`${workers.length} working`, await measureTurns(api.url, () => key, db, { API: [api], workers }));
  }
}
