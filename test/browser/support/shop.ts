// A made-up garden shop, with something on every page of the console.
import { until } from '../../support/waiting.js';

const PRICE = { input: 2.5, output: 10 };
const RETURNS_POLICY = `# Returns

## Damaged goods

Goods that arrive damaged are refunded in full. The customer need not send them back.

## Change of mind

Unused tools and pots can be returned within 30 days. Living plants cannot be returned.
`;

function supportProfile(shopUrl, instruction) {
  return `name: Order support
description: Tracks orders and refunds damaged goods.
model: openai/gpt-5-mini
systemPrompt: |
  You help the customers of a garden shop.
  ${instruction}
knowledge: { collections: [policies] }
tools:
  - { type: agent, profile: stock-checker }
  - type: http
    name: get_order
    url: ${shopUrl}/orders/{{ input.id }}
  - type: http
    name: refund_order
    method: POST
    url: ${shopUrl}/refunds
    approval: required

publishRequiresTests: true
tests:
  - name: Looks an order up before it answers
    input: Where is order 1042?
    toolResults: { get_order: { status: shipped } }
    expect:
      called: [get_order]
      rubric: Says where the order is.
`;
}

const ORDER_TABLE =
  '| Item | Quantity | Price |\n| --- | --- | --- |\n| Terracotta pot, 30 cm | 2 | $36.00 |\n| Potting soil, 20 l | 1 | $8.50 |';

function supportScript({ system, turns, last }) {
  if (system.includes('You grade')) return '{"reason": "It says that the order has shipped.", "passed": true}';
  const askedAt = turns.findLastIndex(([role]) => role === 'user');
  const question = turns[askedAt][1];
  const results = turns.slice(askedAt).filter(([role]) => role === 'tool').length;
  const id = /\d{4}/.exec(question)?.[0];
  const calling = (name, input) => ({ calls: [{ name, input }], inputTokens: 900 + 240 * results });
  if (question.includes('broken')) {
    if (results === 0) return calling('search_knowledge', { query: 'damaged goods' });
    if (results === 1) return calling('refund_order', { id, amount: 18 });
    return /refunded/i.test(last) ? 'I have refunded **$18.00** for the broken pot.' : 'I could not make the refund.';
  }
  if (question.includes('stock')) {
    if (results === 0)
      return { text: 'The warehouse will know.', ...calling('stock-checker', { task: 'Count the terracotta pots.' }) };
    return { text: 'Yes, **14 terracotta pots** are in stock.', inputTokens: 1260 };
  }
  if (!id) return { status: 400, error: { message: 'The request was not understood.' } };
  if (results === 0) return calling('get_order', { id });
  const arrival = system.includes('delivery day') ? 'arrives on Thursday' : 'is on its way';
  return { text: `Order **${id}** has shipped and ${arrival}.\n\n${ORDER_TABLE}`, inputTokens: 1320 };
}

function stockScript({ lastRole }) {
  return lastRole === 'tool'
    ? '14 are in stock.'
    : { calls: [{ name: 'calculator', input: { expression: '20 - 6' } }] };
}

/** No route can make usage in the past. */
function addEarlierUsage({ database }, tenantId) {
  return database.asSuperuser(
    `INSERT INTO stepwell.usage_days
     SELECT $1, day, profile, 'openai/gpt-5-mini', '', calls * 1100, calls * 90, 0, calls * 0.00365, calls, 0
     FROM generate_series(date_trunc('month', now() AT TIME ZONE 'UTC'), now() AT TIME ZONE 'UTC' - interval '1 day', '1 day') day,
       (VALUES ('order-support', 5), ('stock-checker', 1)) profiles (profile, share),
       LATERAL (SELECT share * (130 + extract(day FROM day)::int * 47 % 90 + extract(day FROM day)::int * 4) AS calls) counted`,
    [tenantId],
  );
}

export async function check(admin, profile, body) {
  const { id } = await admin.post(`/v1/profiles/${profile}/checks`, body);
  await until(async () => (await admin.get(`/v1/checks/${id}`)).finishedAt);
}

export async function openShop(deployment) {
  const { operator, provider } = deployment;
  const { id, apiKey } = await operator.post('/v1/tenants', { id: 'garden-shop', name: 'Garden shop' });
  const admin = operator.as(apiKey);
  const connection = { protocol: 'openai-chat', baseUrl: provider.baseUrl(), apiKey: 'key-of-the-shop', price: PRICE };
  await operator.put('/v1/operator/providers/house', connection);
  await operator.ok('PATCH', `/v1/tenants/${id}`, { grants: { providers: { house: ['gpt-5-nano'] } } });
  await operator.put(`/v1/tenants/${id}/limits`, { usdPerMonth: 150, tokensPerMonth: 60_000_000 });
  await addEarlierUsage(deployment, id);

  provider.model(supportScript, 'gpt-5-mini');
  provider.model(stockScript, 'gpt-5-nano');
  const shop = await deployment.startService(({ url }) => (url === '/refunds' ? 'Refunded.' : '{"status": "shipped"}'));
  await admin.put('/v1/providers/openai', connection);
  await admin.put('/v1/secrets/shop', { value: 'token-of-the-shop' });
  await admin.post('/v1/keys', { role: 'app', name: 'Storefront' });
  await admin.put(
    '/v1/skills/refund-policy',
    '---\ndescription: When and how much to refund.\n---\nRefund damaged goods in full.',
    { 'content-type': 'text/markdown' },
  );
  const file = await admin.post('/v1/files?name=returns.md&collection=policies', RETURNS_POLICY);
  await admin.post('/v1/files?name=empty.txt&collection=policies', ' ');
  await until(async () => (await admin.get('/v1/collections/policies')).pendingFiles === 0);
  await admin.post(`/v1/files/${file.id}/tags`, { kind: 'audience', name: 'public' });

  const yaml = { 'content-type': 'application/yaml' };
  await admin.put(
    '/v1/profiles/stock-checker',
    'name: Stock checker\ndescription: Counts what is in the warehouse.\nmodel: openai/gpt-5-nano\ntools: [calculator]\n',
    yaml,
  );
  await admin.put('/v1/profiles/order-support', supportProfile(shop.url, 'Look an order up before you answer.'), yaml);

  const chat = await admin.chat('order-support', { user: 'customer-318', title: 'Order 1042' });
  const answered = await admin.say(chat, 'Where is order 1042?');
  await admin.put(`/v1/runs/${answered.id}/feedback`, { rating: 'up' });
  const delegated = await admin.say(chat, 'Are more of those pots in stock?');
  await admin.say(chat, 'One pot of order 1042 came broken.');
  const failed = await admin.run('order-support', 'Hello?');

  await admin.put(
    '/v1/profiles/order-support?publish=false',
    supportProfile(shop.url, 'Look an order up, and give the delivery day.'),
    yaml,
  );
  await check(admin, 'order-support', { version: 2, replay: { last: 10 } });
  await admin.put('/v1/profiles/order-support/canary', { version: 2, percent: 100 });
  await admin.say(
    await admin.chat('order-support', { user: 'customer-77', title: 'Order 1077' }),
    'Has order 1077 left yet?',
  );
  await admin.put('/v1/profiles/order-support/canary', { version: 2, percent: 0 });
  await admin.run('order-support', 'Where is order 1101?');
  await admin.put('/v1/profiles/order-support/canary', { version: 2, percent: 20 });
  return { admin, chat, file, delegated, failed };
}
