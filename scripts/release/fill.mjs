import { setTimeout as sleep } from 'node:timers/promises';
import { clientOf, OPERATOR_KEY } from './server.mjs';

async function until(what, probe) {
  for (const deadline = Date.now() + 90_000; !(await probe()); await sleep(50))
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
}

async function addProfiles(send) {
  await send('PUT', 'secrets/shop', { value: 'made-up' });
  await send('PUT', 'skills/tea', '---\ndescription: Tea.\n---');
  const calls = (match, name, input) => ({ match, toolCalls: [{ name, input }] });
  const rules = [
    calls('^add (.*)', 'calculator', { expression: '{{ groups[1] }}' }),
    calls('^note (.*)', 'remember', { text: '{{ groups[1] }}' }),
    calls('^ask (.*)', 'desk', { task: '{{ groups[1] }}' }),
    { afterTool: '*', text: 'It is {{ result }}.' },
    { match: '^slow', text: 'At last.', delayMs: 2000 },
    { text: 'You said: {{ message }}' },
  ];
  await send('PUT', 'providers/demo', { protocol: 'scripted', rules });
  const desk = 'model: demo/any\nskills: [tea]\ntools: [remember, { name: calculator, approval: required }]\n';
  await send('PUT', 'profiles/desk', `name: First\n${desk}`);
  await send('PUT', 'profiles/desk', `name: Live\n${desk}`);
  await send('PUT', 'profiles/desk?publish=false', `name: Draft\n${desk}`);
  const shop = {
    model: 'demo/any',
    tools: [{ type: 'agent', profile: 'desk' }],
    middleware: [{ 'rate-limit': { runs: 99 } }],
    memory: { selectors: ['search'] },
    tests: [{ name: 'echoes', input: 'Tea?', expect: { answer: { contains: 'Tea?' } } }],
  };
  await send('PUT', 'profiles/shop', shop);
  await send('PUT', 'profiles/shop?publish=false', { ...shop, name: 'Draft' });
}

async function addKnowledge(send) {
  const steps = ['Steep tea', 'Grind coffee'].flatMap((step) => [1, 2, 3, 4, 5].map((count) => `${step} ${count}.`));
  const { id } = await send('POST', 'files?name=drinks.md&collection=docs', steps.join('\n\n'));
  await until('the file', async () => (await send('GET', `files/${id}`)).status === 'ready');
  const { data: blocks } = await send('GET', `files/${id}/blocks`);
  const tags = blocks.map((block) => ({ kind: 'drink', name: block.text.split(' ')[1], blockId: block.id }));
  await send('POST', `files/${id}/tags`, tags);
  await send('POST', 'classifiers/drinks/checkpoints', { kind: 'drink' });
  await until('the classifier', async () => (await send('GET', 'classifiers/drinks')).defaultCheckpoint);
}

async function addRollout(send) {
  const chat = await send('POST', 'chats', { profile: 'shop', user: 'bob' }, { 'idempotency-key': 'first' });
  const run = await send('POST', `chats/${chat.id}/messages`, { content: 'Hi.', wait: true });
  await send('PUT', `runs/${run.id}/feedback`, { rating: 'up', comment: 'Quick.' });
  const check = await send('POST', 'profiles/shop/checks', { version: 2, replay: { last: 1 } });
  await until('the check', async () => (await send('GET', `checks/${check.id}`)).finishedAt);
  await send('POST', `chats/${chat.id}/messages`, { content: 'ask Open?', wait: true });
  await send('PUT', 'profiles/shop/canary', { version: 2, percent: 5 });
}

/** Ends with a run that waits for an approval, of which the webhook is told. */
async function addChat(send, receiver) {
  const chat = await send('POST', 'chats', { profile: 'desk', user: 'ann', keys: ['main'] });
  const say = (content) => send('POST', `chats/${chat.id}/messages`, { content, wait: true });
  await send('PUT', `chats/${chat.id}/workspace/order.txt`, 'One pot.');
  await send('POST', `chats/${chat.id}/tags`, { kind: 'topic', name: 'tea' });
  await say('Hi.');
  await say('note Likes tea.');
  const webhook = await send('POST', 'webhooks', { url: receiver });
  await say('add 1 + 2');
  const delivered = `webhooks/${webhook.id}/deliveries?status=delivered`;
  await until('the delivery', async () => (await send('GET', delivered)).data.length > 0);
  return webhook.secret;
}

/** Puts rows into every table, and returns while one run is at work and another in line behind it. */
export async function fill(url, receiver, hasRows) {
  const operator = clientOf(url, OPERATOR_KEY);
  await operator('DELETE', 'tenants/default');
  await operator('PUT', 'operator/providers/house', { protocol: 'scripted', rules: [{ text: 'Lent.' }] });
  const { apiKey } = await operator('POST', 'tenants', { id: 'acme' });
  const send = clientOf(url, apiKey);
  await send('PUT', 'settings', { userLimits: { sockets: 9 } });
  await send('PUT', 'users/buyer/limits', { sockets: 3 });
  await send('DELETE', 'users/gone');
  await addProfiles(send);
  await addKnowledge(send);
  await addRollout(send);
  // The charges so far become totals, after half a minute, and those that follow stay as they are.
  await until('the totals of usage', () => hasRows('usage_days'));
  const webhookSecret = await addChat(send, receiver);

  await operator('PUT', 'tenants/acme/limits', { concurrentRuns: 1 });
  const slow = await send('POST', 'runs', { profile: 'shop', content: 'slow' });
  await until('the slow run', async () => (await send('GET', `runs/${slow.id}`)).status === 'running');
  await send('POST', 'runs', { profile: 'shop', content: 'Next.' });
  await until('the line', () => hasRows('run_line'));
  return { apiKey, webhookSecret };
}
