import { clientOf, OPERATOR_KEY } from './server.mjs';

const TENANT_PATHS = [
  ...'keys secrets providers settings limits user-limits audit notes collections tags'.split(' '),
  'usage?from=2000-01-01&to=2999-01-01',
  'skills/tea',
  'skills/tea/files/SKILL.md',
  'classifiers/drinks',
  'profiles/desk',
  'profiles/desk/versions',
  'profiles/shop',
  'profiles/shop/canary',
  'profiles/shop/feedback',
  'profiles/shop/figures?since=2000-01-01T00:00:00Z',
];
const OPERATOR_PATHS = ['tenants/acme', 'operator/providers', 'operator/audit'];

/** For each list, what is read of its every item. */
const DETAILS = {
  chats: ({ id }) => [`chats/${id}/export`, `chats/${id}/messages`, `chats/${id}/workspace`],
  runs: ({ id }) => [`runs/${id}/steps`, `runs/${id}/model-calls`],
  files: ({ id }) => [`files/${id}/blocks`, `files/${id}/content`],
  webhooks: ({ id }) => [`webhooks/${id}/deliveries`],
  'profiles/shop/checks': ({ id }) => [`checks/${id}`],
};

async function readAll(send, paths) {
  const replies = {};
  for (const path of paths) replies[`/v1/${path}`] = await send('GET', path);
  return replies;
}

/** What the API says of the data that `fill` has made. */
export async function read(url, apiKey) {
  const send = clientOf(url, apiKey);
  const replies = await readAll(send, [...TENANT_PATHS, ...Object.keys(DETAILS)]);
  for (const [list, pathsOf] of Object.entries(DETAILS))
    Object.assign(replies, await readAll(send, replies[`/v1/${list}`].data.flatMap(pathsOf)));
  const chat = replies['/v1/chats'].data.find(({ user }) => user === 'ann');
  Object.assign(replies, await readAll(send, [`chats/${chat.id}/workspace/order.txt`]));
  // It depends on how PostgreSQL lays rows out.
  delete replies['/v1/limits'].usedStorageBytes;

  const { id } = replies['/v1/runs'].data.find(({ chatId, status }) => chatId === chat.id && status === 'completed');
  const stream = await send('GET', `runs/${id}/events`);
  const events = { [id]: [...stream.matchAll(/^data: ?(.*)$/gm)].map(([, json]) => JSON.parse(json)) };
  return { replies, events, operatorReplies: await readAll(clientOf(url, OPERATOR_KEY), OPERATOR_PATHS) };
}
