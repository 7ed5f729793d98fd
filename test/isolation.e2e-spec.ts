import { randomUUID } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { clientFrames } from '#contract';
import { fillChecks } from './support/checks.js';
import { callsThenEchoes, useDeployment } from './support/deployment.js';
import { fillKnowledge } from './support/fill-knowledge.js';
import { fillService, fillTransients } from './support/fill-service.js';
import { ROOT } from './support/server-process.js';

// Everything that the victim owns carries this text or has an id in `ids`. The server does not start with a route
// that its OpenAPI document lacks, so walking that document walks every route.
const MARK = 'victim-mark';

/** The victim has used it, and every intruder sends it. */
const SHARED_KEY = { 'idempotency-key': 'same' };

/** Their rows change by themselves, or with any request of the tenant. */
const MOVING = ['rate_windows', 'charges', 'usage_days', 'usage_months', 'run_line'];

const MCP_HEADERS = { accept: 'application/json, text/event-stream' };
const REFUSED = [403, 404];
/** The request is about the caller's own things; it only must not show or change the victim's. */
const OWN = [200, 201, 202, 403];

/** For each operation: the request that aims at the victim, and the statuses that may come back. */
function attempts({
  tenantId,
  keyId,
  chatId,
  runId,
  chatlessRunId,
  callId,
  exported,
  fileId,
  tagId,
  noteId,
  webhookId,
  deliveryId,
  receiver,
  checkId,
  ratedRunId,
}) {
  const named = `${MARK}-name`;
  const checked = `${MARK}-checked`;
  const profile = { model: 'openai-chat/intruder' };
  return {
    getHealth: [OWN, '/healthz'],
    getReadiness: [OWN, '/readyz'],
    getOpenApi: [OWN, '/openapi.json'],
    getProfileSchema: [OWN, '/schemas/profile.json'],
    getDocs: [OWN, '/docs'],
    getDocsAsset: [OWN, '/docs/swagger-ui.css'],
    getConsole: [OWN, '/'],
    getConsoleAsset: [
      OWN,
      `/assets/${readdirSync(`${ROOT}dist/console/assets`).find((file) => file.endsWith('.svg'))}`,
    ],
    createTenant: [REFUSED, '/v1/tenants', { id: tenantId }],
    listTenants: [REFUSED, '/v1/tenants'],
    getTenant: [REFUSED, `/v1/tenants/${tenantId}`],
    updateTenant: [REFUSED, `/v1/tenants/${tenantId}`, { name: 'taken' }],
    deleteTenant: [REFUSED, `/v1/tenants/${tenantId}`],
    getMetrics: [REFUSED, '/metrics'],
    putTenantLimits: [REFUSED, `/v1/tenants/${tenantId}/limits`, { tokensPerMonth: 0 }],
    getTenantLimits: [REFUSED, `/v1/tenants/${tenantId}/limits`],
    suspendTenant: [REFUSED, `/v1/tenants/${tenantId}/suspend`],
    resumeTenant: [REFUSED, `/v1/tenants/${tenantId}/resume`],
    getTenantUsage: [REFUSED, `/v1/tenants/${tenantId}/usage`],
    listTenantAudit: [REFUSED, `/v1/tenants/${tenantId}/audit`],
    listOperatorAudit: [REFUSED, '/v1/operator/audit'],
    listSharedProviders: [REFUSED, '/v1/operator/providers'],
    putSharedProvider: [REFUSED, '/v1/operator/providers/common', { protocol: 'scripted' }],
    getSharedProvider: [REFUSED, '/v1/operator/providers/common'],
    deleteSharedProvider: [REFUSED, '/v1/operator/providers/common'],
    reencrypt: [REFUSED, '/v1/operator/reencrypt'],
    getUsage: [OWN, '/v1/usage?groupBy=profile,user'],
    getLimits: [OWN, '/v1/limits'],
    getSettings: [OWN, '/v1/settings'],
    putSettings: [OWN, '/v1/settings', { retention: { stepsDays: 0.000_000_1 } }],
    listAudit: [OWN, '/v1/audit'],
    exportTenant: [OWN, '/v1/export'],
    listUserLimits: [OWN, '/v1/user-limits'],
    getUserLimits: [OWN, '/v1/users/limited/limits'],
    putUserLimits: [OWN, '/v1/users/limited/limits', { tokensPerMonth: 1 }],
    deleteUserLimits: [[204, 403], '/v1/users/limited/limits'],
    deleteUser: [[204, 403], '/v1/users/limited'],
    createWebhook: [OWN, '/v1/webhooks', { url: receiver, events: ['run.waiting'] }],
    listWebhooks: [OWN, '/v1/webhooks'],
    getWebhook: [REFUSED, `/v1/webhooks/${webhookId}`],
    updateWebhook: [REFUSED, `/v1/webhooks/${webhookId}`, { events: ['run.waiting'] }],
    deleteWebhook: [REFUSED, `/v1/webhooks/${webhookId}`],
    listDeliveries: [REFUSED, `/v1/webhooks/${webhookId}/deliveries`],
    retryDelivery: [REFUSED, `/v1/webhooks/${webhookId}/deliveries/${deliveryId}/retry`],
    getIdentity: [OWN, '/v1/me'],
    createKey: [OWN, '/v1/keys', { role: 'admin' }],
    listKeys: [OWN, '/v1/keys'],
    getKey: [REFUSED, `/v1/keys/${keyId}`],
    updateKey: [REFUSED, `/v1/keys/${keyId}`, { name: 'taken' }],
    deleteKey: [REFUSED, `/v1/keys/${keyId}`],
    createToken: [OWN, '/v1/tokens', { user: 'owner' }],
    listProviders: [OWN, '/v1/providers'],
    getProvider: [REFUSED, `/v1/providers/${named}`],
    deleteProvider: [REFUSED, `/v1/providers/${named}`],
    putProvider: [OWN, '/v1/providers/common', { protocol: 'scripted' }],
    testProvider: [REFUSED, `/v1/providers/${named}/test`, { model: 'any' }],
    listSkills: [OWN, '/v1/skills'],
    getSkill: [REFUSED, `/v1/skills/${named}`],
    getSkillFile: [REFUSED, `/v1/skills/${named}/files/SKILL.md`],
    deleteSkill: [REFUSED, `/v1/skills/${named}`],
    putSkill: [OWN, '/v1/skills/common', '---\ndescription: Taken.\n---'],
    listSecrets: [OWN, '/v1/secrets'],
    getSecret: [REFUSED, `/v1/secrets/${named}`],
    deleteSecret: [REFUSED, `/v1/secrets/${named}`],
    putSecret: [OWN, '/v1/secrets/common', { value: 'taken' }],
    listProfiles: [OWN, '/v1/profiles'],
    getProfile: [REFUSED, `/v1/profiles/${named}`],
    listProfileVersions: [REFUSED, `/v1/profiles/${named}/versions`],
    getProfileVersion: [REFUSED, `/v1/profiles/${named}/versions/1`],
    publishProfile: [REFUSED, `/v1/profiles/${named}/publish`, { version: 1 }],
    deleteProfile: [REFUSED, `/v1/profiles/${named}`],
    putProfile: [OWN, '/v1/profiles/common', profile],
    validateProfile: [OWN, '/v1/profiles/common/validate', profile],
    createCheck: [REFUSED, `/v1/profiles/${checked}/checks`, { version: 1, replay: { last: 5 } }],
    listChecks: [REFUSED, `/v1/profiles/${checked}/checks`],
    getCheck: [REFUSED, `/v1/checks/${checkId}`],
    cancelCheck: [REFUSED, `/v1/checks/${checkId}/cancel`],
    deleteCheck: [REFUSED, `/v1/checks/${checkId}`],
    getRunCase: [REFUSED, `/v1/runs/${ratedRunId}/case`],
    addCase: [REFUSED, '/v1/profiles/common/tests', { runId: ratedRunId }],
    putCanary: [REFUSED, `/v1/profiles/${checked}/canary`, { version: 2, percent: 100 }],
    getCanary: [REFUSED, `/v1/profiles/${checked}/canary`],
    deleteCanary: [REFUSED, `/v1/profiles/${checked}/canary`],
    promoteCanary: [REFUSED, `/v1/profiles/${checked}/canary/promote`],
    getFigures: [REFUSED, `/v1/profiles/${checked}/figures`],
    listFeedback: [REFUSED, `/v1/profiles/${checked}/feedback`],
    putFeedback: [REFUSED, `/v1/runs/${ratedRunId}/feedback`, { rating: 'down' }],
    getFeedback: [REFUSED, `/v1/runs/${ratedRunId}/feedback`],
    deleteFeedback: [REFUSED, `/v1/runs/${ratedRunId}/feedback`],
    listModelCalls: [REFUSED, `/v1/runs/${runId}/model-calls`],

    listTools: [REFUSED, `/v1/profiles/${named}/tools`],
    callTool: [REFUSED, `/v1/profiles/${named}/tools/current_time`, {}],
    listChatFiles: [REFUSED, `/v1/chats/${chatId}/workspace`],
    getChatFile: [REFUSED, `/v1/chats/${chatId}/workspace/notes.txt`],
    putChatFile: [REFUSED, `/v1/chats/${chatId}/workspace/notes.txt`, 'taken'],
    deleteChatFile: [REFUSED, `/v1/chats/${chatId}/workspace/notes.txt`],
    listRunFiles: [REFUSED, `/v1/runs/${runId}/workspace`],
    getRunFile: [REFUSED, `/v1/runs/${runId}/workspace/notes.txt`],
    listNotes: [OWN, '/v1/notes?user=owner'],
    getNote: [REFUSED, `/v1/notes/${noteId}`],
    deleteNote: [REFUSED, `/v1/notes/${noteId}`],
    deleteNotes: [[204], '/v1/notes?user=owner'],
    listCollections: [OWN, '/v1/collections'],
    getCollection: [REFUSED, `/v1/collections/${named}`],
    deleteCollection: [REFUSED, `/v1/collections/${named}`],
    reindexCollection: [REFUSED, `/v1/collections/${named}/reindex`],
    putCollection: [OWN, '/v1/collections/common', { language: 'german' }],
    uploadFile: [OWN, '/v1/files?name=common&collection=common', 'taken'],
    listFiles: [OWN, '/v1/files'],
    getFile: [REFUSED, `/v1/files/${fileId}`],
    getFileContent: [REFUSED, `/v1/files/${fileId}/content`],
    listBlocks: [REFUSED, `/v1/files/${fileId}/blocks`],
    deleteFile: [REFUSED, `/v1/files/${fileId}`],
    search: [OWN, '/v1/search', { query: MARK }],
    tagFile: [REFUSED, `/v1/files/${fileId}/tags`, { kind: 'taken' }],
    listFileTags: [REFUSED, `/v1/files/${fileId}/tags`],
    tagChat: [REFUSED, `/v1/chats/${chatId}/tags`, { kind: 'taken' }],
    listChatTags: [REFUSED, `/v1/chats/${chatId}/tags`],
    listTags: [OWN, '/v1/tags'],
    getTag: [REFUSED, `/v1/tags/${tagId}`],
    deleteTag: [REFUSED, `/v1/tags/${tagId}`],
    queryTags: [OWN, '/v1/tags/query', { target: 'blocks', where: { kind: 'mark' } }],
    listClassifiers: [OWN, '/v1/classifiers'],
    getClassifier: [REFUSED, `/v1/classifiers/${named}`],
    updateClassifier: [REFUSED, `/v1/classifiers/${named}`, { defaultCheckpoint: 'v1' }],
    deleteClassifier: [REFUSED, `/v1/classifiers/${named}`],
    trainClassifier: [OWN, '/v1/classifiers/common/checkpoints', { kind: 'mark' }],
    getCheckpoint: [REFUSED, `/v1/classifiers/${named}/checkpoints/v1`],
    deleteCheckpoint: [REFUSED, `/v1/classifiers/${named}/checkpoints/v1`],
    classify: [REFUSED, `/v1/classifiers/${named}/classify`, { text: 'any' }],
    createChat: [OWN, '/v1/chats', { profile: 'common', user: 'owner', keys: ['common'] }],
    listChats: [OWN, '/v1/chats?user=owner'],
    getChat: [REFUSED, `/v1/chats/${chatId}`],
    updateChat: [REFUSED, `/v1/chats/${chatId}`, { title: 'taken' }],
    deleteChat: [REFUSED, `/v1/chats/${chatId}`],
    forkChat: [REFUSED, `/v1/chats/${chatId}/fork`, {}],
    exportChat: [REFUSED, `/v1/chats/${chatId}/export`],
    importChat: [OWN, '/v1/chats/import', exported],
    postMessage: [REFUSED, `/v1/chats/${chatId}/messages`, { content: 'taken', whenBusy: 'interrupt' }],
    listMessages: [REFUSED, `/v1/chats/${chatId}/messages`],
    createChatCompletion: [
      REFUSED,
      '/v1/chat/completions',
      { model: named, messages: [{ role: 'user', content: 'taken' }] },
    ],
    listModels: [OWN, '/v1/models'],
    getModel: [REFUSED, `/v1/models/${named}`],
    runAgUi: [
      REFUSED,
      `/v1/profiles/${named}/ag-ui`,
      { threadId: 't', runId: 'r', messages: [{ role: 'user', content: 'taken' }] },
    ],
    sendUiMessages: [
      REFUSED,
      `/v1/profiles/${named}/ai-sdk`,
      { id: 't', message: { role: 'user', parts: [{ type: 'text', text: 'taken' }] } },
    ],
    resumeUiMessages: [[204], `/v1/profiles/${named}/ai-sdk/t/stream?user=owner`],
    postMcp: [
      [200],
      '/v1/mcp',
      { jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name: 'common', arguments: { runId } } },
    ],
    getMcp: [[405], '/v1/mcp'],
    createRun: [REFUSED, '/v1/runs', { profile: named, content: 'taken' }],
    listRuns: [OWN, `/v1/runs?chatId=${chatId}`],
    getRun: [REFUSED, `/v1/runs/${runId}`],
    deleteRun: [REFUSED, `/v1/runs/${chatlessRunId}`],
    listSteps: [REFUSED, `/v1/runs/${runId}/steps`],
    streamRunEvents: [REFUSED, `/v1/runs/${runId}/events`],
    cancelRun: [REFUSED, `/v1/runs/${runId}/cancel`],
    resolveCall: [REFUSED, `/v1/runs/${runId}/calls/${callId}`, { decision: 'approve' }],
  };
}

/** For each frame type: frames that aim at the victim, and the type of the answer to each. */
function frameAttempts({ chatId, runId, callId, apiKey }) {
  return {
    subscribe: ['error', { chatId }, { runId }],
    unsubscribe: ['ack', { chatId }, { runId }],
    send: ['error', { chatId, content: 'taken', whenBusy: 'steer' }, { chatId, content: 'taken', role: 'application' }],
    cancel: ['error', { runId }],
    resolve: ['error', { runId, callId, decision: 'approve' }],
    // Last, since a bad credential closes the socket: the victim's tenant and key id, with another secret.
    auth: ['error', { token: apiKey.slice(0, -8) + '0'.repeat(8) }],
  };
}

describe.each(['superuser', 'owner'])('connected as a database %s', (user) => {
  const deployment = useDeployment({ user });
  const intruders = {};
  let victim, owner, ids, operations, before;

  /** Every row of the victim's tenant. */
  async function victimRows(evenMoving = false) {
    const { asSuperuser } = deployment.database;
    const tables = await asSuperuser(
      `SELECT table_name FROM information_schema.columns WHERE table_schema = 'stepwell' AND column_name = 'tenant_id'`,
    );
    const rows = { tenants: await asSuperuser('SELECT * FROM stepwell.tenants WHERE id = $1', [victim.id]) };
    for (const { table_name: table } of tables.filter(({ table_name }) => evenMoving || !MOVING.includes(table_name))) {
      rows[table] = await asSuperuser(`SELECT t::text FROM stepwell.${table} t WHERE tenant_id = $1 ORDER BY 1`, [
        victim.id,
      ]);
    }
    return rows;
  }

  beforeAll(async () => {
    victim = await deployment.tenant({ name: MARK });
    const tools = [{ name: 'current_time', approval: 'user' }];
    const script = callsThenEchoes({ name: 'current_time' });
    for (const name of [`${MARK}-name`, 'common']) {
      await victim.put(`/v1/providers/${name}`, { protocol: 'scripted', rules: [{ text: MARK }] });
      await victim.put(`/v1/secrets/${name}`, { value: MARK });
      await victim.put(`/v1/skills/${name}`, `---\ndescription: ${MARK}\n---`);
      await deployment.agent(victim, script, {
        id: name,
        description: MARK,
        systemPrompt: MARK,
        tools,
        middleware: [{ 'rate-limit': { runs: 99 } }],
      });
    }
    await fillKnowledge(victim, 'common', MARK);
    const knowledge = await fillKnowledge(victim, `${MARK}-name`, MARK);
    const checks = await fillChecks(deployment, victim, `${MARK}-checked`, MARK);
    const service = await fillService(deployment, victim, `${MARK}-name`);
    const key = await victim.post('/v1/keys', { role: 'app', name: MARK });
    owner = await victim.token('owner');
    const chat = await owner.chat('common', { title: MARK, keys: ['common'] });
    const run = await owner.post(`/v1/chats/${chat.id}/messages`, { content: MARK, wait: true }, SHARED_KEY);
    await victim.put(`/v1/chats/${chat.id}/workspace/notes.txt`, MARK);
    await owner.chat(`${MARK}-name`, { keys: { thread: 't' } }).then((thread) => owner.say(thread, MARK));
    const chatless = await owner.run('common', MARK);
    ids = {
      ...knowledge,
      ...service,
      ...checks,
      tenantId: victim.id,
      keyId: key.id,
      apiKey: key.apiKey,
      chatId: chat.id,
      runId: run.id,
      chatlessRunId: chatless.id,
      callId: run.pending[0].callId,
    };

    // With the victim's ids and keys, but none of its text.
    ids.exported = JSON.parse(
      JSON.stringify(await victim.get(`/v1/chats/${chat.id}/export`))
        .replaceAll(MARK, 'blank')
        .replaceAll(ids.callId, 'call'),
    );

    const other = await deployment.tenant();
    await deployment.agent(other, () => 'own', { id: 'common' });
    intruders["another tenant's admin key"] = other;
    intruders["another tenant's app key"] = other.as((await other.post('/v1/keys', { role: 'app' })).apiKey);
    intruders["another tenant's token for the same user name"] = await other.token('owner');
    intruders["another user's token in the same tenant"] = await victim.token('neighbour', { profiles: ['common'] });

    const { paths } = await victim.get('/openapi.json');
    operations = Object.entries(paths).flatMap(([path, item]) =>
      Object.entries(item).map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })),
    );
    await fillTransients(deployment, victim, chat);
    before = await victimRows();
  });

  function expectNothingOfTheVictim(text) {
    for (const trace of [
      MARK,
      ids.keyId,
      ids.chatId,
      ids.runId,
      ids.chatlessRunId,
      ids.callId,
      ids.fileId,
      ids.tagId,
      ids.noteId,
      ids.webhookId,
      ids.checkId,
      ids.ratedRunId,
    ])
      expect(text).not.toContain(trace);
  }

  it('has an attempt for every route and every frame', () => {
    const planned = attempts(ids);
    expect(Object.keys(planned).toSorted()).toEqual(operations.map(({ operationId }) => operationId).toSorted());
    for (const { operationId, path } of operations) {
      expect(planned[operationId][1]).toMatch(new RegExp(`^${path.replaceAll(/\{\w+\}/g, '[^/]+')}(\\?|$)`));
    }
    expect(Object.keys(frameAttempts(ids)).toSorted()).toEqual(Object.keys(clientFrames).toSorted());
    expect(Object.entries(before).filter(([, rows]) => rows.length === 0)).toEqual([]);
  });

  describe.each([
    "another tenant's admin key",
    "another tenant's app key",
    "another tenant's token for the same user name",
    "another user's token in the same tenant",
  ])('%s', (name) => {
    it('reads and writes nothing through any route', async () => {
      const madeUp = attempts({
        ...ids,
        keyId: randomUUID(),
        chatId: randomUUID(),
        runId: randomUUID(),
        chatlessRunId: randomUUID(),
        fileId: randomUUID(),
        tagId: randomUUID(),
        noteId: randomUUID(),
        checkId: randomUUID(),
        ratedRunId: randomUUID(),
      });
      for (const { operationId, method } of operations) {
        const [allowed, path, body] = attempts(ids)[operationId];
        const reply = await intruders[name].send(method, path, body, {
          ...SHARED_KEY,
          ...(operationId === 'postMcp' && MCP_HEADERS),
        });
        expect([operationId, allowed.includes(reply.status) || reply.text]).toEqual([operationId, true]);
        // An error may repeat the name that was asked for.
        expectNothingOfTheVictim(reply.text.replace(`\`${MARK}-name\``, ''));
        const aboutNothing =
          allowed === REFUSED ? await intruders[name].send(method, madeUp[operationId][1], body) : reply;
        expect(reply.text).toBe(aboutNothing.text);
      }
      for (const path of ['/v1/chats', '/v1/runs'])
        expectNothingOfTheVictim((await intruders[name].send('GET', path)).text);
      expect(await victimRows()).toEqual(before);
    });

    it('reads and writes nothing through any frame', async () => {
      const socket = await intruders[name].socket();
      for (const [type, [answer, ...frames]] of Object.entries(frameAttempts(ids))) {
        for (const frame of frames) {
          const code = answer === 'ack' ? undefined : type === 'auth' ? 'unauthorized' : 'not_found';
          const reply = await socket.ask({ type, ...frame });
          expect([type, reply.type, reply.code]).toEqual([type, answer, code]);
        }
      }
      await socket.closed;
      expect(socket.events).toEqual([]);
      expectNothingOfTheVictim(JSON.stringify(socket.frames));
      expect(await victimRows()).toEqual(before);
    });
  });

  it('refuses the operator everything but tenants, and refuses anyone without a credential', async () => {
    for (const { operationId, method, path: template } of operations.filter((each) => each.security.length > 0)) {
      const [, path, body] = attempts(ids)[operationId];
      expect([operationId, (await victim.as(undefined).send(method, path, body)).status]).toEqual([operationId, 401]);
      if (/^\/(v1\/tenants|v1\/operator|v1\/me$|metrics)/.test(template)) continue;
      expect([operationId, (await deployment.operator.send(method, path, body)).status]).toEqual([operationId, 403]);
    }
    expect(await (await deployment.operator.socket()).closed).toBe(4403);
    expect(await victimRows()).toEqual(before);
  });

  it('keeps apart the cached agents and live events of tenants that use the same names', async () => {
    const [left, right] = [await deployment.tenant(), await deployment.tenant()];
    const agent = await deployment.agent(left, ({ headers }) => headers.authorization, { id: 'twin' });
    await right.put('/v1/profiles/twin', { model: agent.model });
    const socket = await right.socket();
    const chat = await right.chat('twin', { keys: ['k'] });
    await socket.ask({ type: 'subscribe', chatId: chat.id });
    expect((await left.say(await left.chat('twin', { keys: ['k'] }), 'Go.')).answer).toBe(`Bearer key-of-${left.id}`);
    const run = await right.say(chat, 'Go.');
    await socket.finished(run.id);
    socket.close();
    expect(run.answer).toBe(`Bearer key-of-${right.id}`);
    expect(new Set(socket.events.map(({ runId }) => runId))).toEqual(new Set([run.id]));
  });

  it('lets the owner do what the others could not', async () => {
    await owner.post(`/v1/runs/${ids.runId}/calls/${ids.callId}`, { decision: 'approve' });
    expect((await owner.reaches({ id: ids.runId })).status).toBe('completed');
    await owner.ok('DELETE', `/v1/runs/${ids.chatlessRunId}`);
  });

  it('removes every row of a deleted tenant, and its keys do not open a new one of that name', async () => {
    const socket = await owner.socket();
    await socket.ask({ type: 'subscribe', chatId: ids.chatId });
    await deployment.operator.ok('DELETE', `/v1/tenants/${victim.id}`);
    expect(Object.values(await victimRows(true)).flat()).toEqual([]);
    expect(await socket.closed).toBe(4401);
    await deployment.operator.post('/v1/tenants', { id: victim.id });
    expect((await victim.send('GET', '/v1/chats')).status).toBe(401);
    expect((await owner.send('GET', '/v1/chats')).status).toBe(401);
  });
});
