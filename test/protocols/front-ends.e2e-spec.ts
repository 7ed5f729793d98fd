import { HttpAgent } from '@ag-ui/client';
import { Client as McpClient, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { describe, expect, it } from '@jest/globals';
import {
  AbstractChat,
  DefaultChatTransport,
  lastAssistantMessageIsCompleteWithApprovalResponses,
  lastAssistantMessageIsCompleteWithToolCalls,
} from 'ai';
import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { gate, never, until } from '../support/waiting.js';

const deployment = useDeployment();

const headersOf = ({ key }) => ({ authorization: `Bearer ${key}` });
const SUM = { name: 'calculator', input: { expression: '6*7' } };
const repeatsAll = ({ turns }) => turns.map(([, text]) => text).join('|');
const breaksOff = (isShown) => [{ text: ['Half', () => until(isShown)], breaksOff: true }, 'Whole.'];

describe('AG-UI', () => {
  function agent(client, profile, more = {}) {
    const http = new HttpAgent({
      url: `${client.url}/v1/profiles/${profile}/ag-ui`,
      headers: headersOf(client),
      threadId: 't',
      ...more,
    });
    const errors = [];
    http.subscribe({ onRunErrorEvent: ({ event }) => void errors.push(event) });
    const say = (content, parameters?) => (
      http.addMessage({ id: `m${http.messages.length}`, role: 'user', content }),
      http.runAgent(parameters)
    );
    return Object.assign(http, { say, errors });
  }

  it.each([
    [false, '{}', 'ok'],
    [true, '{"expression":"6*7"}', '42'],
  ])(
    'keeps a thread as a chat, and shows steps as a user may see them, with exposeSteps %s',
    async (exposeSteps, input, output) => {
      const admin = await deployment.tenant();
      const isShown = () => until(() => front.messages.some(({ content }) => content === 'Adding.'));
      const script = [{ reasoning: 'Hm.', text: ['Adding.', isShown], calls: [SUM] }, 'It is 42.', repeatsAll];
      const { id } = await deployment.agent(admin, script, { tools: ['calculator'], exposeSteps });
      const front = agent(admin, id);

      const { newMessages } = await front.say('Sum?');
      await front.say('Thanks.');

      expect(newMessages).toMatchObject([
        ...(exposeSteps ? [{ role: 'reasoning', content: 'Hm.' }] : []),
        { role: 'assistant', content: 'Adding.', toolCalls: [{ function: { name: 'calculator', arguments: input } }] },
        { role: 'tool', content: output },
        { role: 'assistant', content: 'It is 42.' },
      ]);
      expect(front.messages.at(-1).content).toBe('Sum?|It is 42.|Thanks.');
      expect(await admin.list('/v1/chats')).toMatchObject([{ keys: { thread: 't' } }]);
    },
  );

  it("lets the front end's own tools and context serve a run", async () => {
    const admin = await deployment.tenant();
    const { id, requests } = await deployment.agent(
      admin,
      callsThenEchoes({ name: 'paint', input: { colour: 'red' } }),
    );
    const parameters = {
      tools: [{ name: 'paint', description: 'Paints.' }],
      context: [{ description: 'Page', value: 'cart' }],
    };
    const front = agent(await admin.token('buyer', { ownContext: true }), id);

    const [call] = (await front.say('Red.', parameters)).newMessages[0].toolCalls;
    front.addMessage({ id: 'r', role: 'tool', toolCallId: call.id, content: 'painted' });
    const { newMessages } = await front.runAgent(parameters);

    expect(call.function).toEqual({ name: 'paint', arguments: '{"colour":"red"}' });
    expect(newMessages).toMatchObject([{ role: 'assistant', content: 'Result: painted' }]);
    expect(requests[1].system).toContain('Page:\ncart');
    expect(await admin.list('/v1/runs')).toHaveLength(1);
    const request = { threadId: 't', runId: 'r', messages: [{ role: 'user', content: 'Red.' }], ...parameters };
    expect(
      (await (await admin.token('other')).send('POST', `/v1/profiles/${id}/ag-ui`, request)).body.detail,
    ).toContain('ownContext');
  });

  it("asks for a user's approval by an interrupt, and never lets a front end give a tenant's", async () => {
    const admin = await deployment.tenant();
    const own = await deployment.agent(admin, callsThenEchoes(SUM), {
      tools: [{ name: 'calculator', approval: 'user' }],
    });
    const front = agent(admin, own.id);
    await front.say('Sum?');
    const [interrupt] = front.pendingInterrupts;
    expect(interrupt).toMatchObject({ reason: 'tool_call', metadata: { input: SUM.input } });
    await front.runAgent({
      resume: [
        {
          interruptId: interrupt.id,
          status: 'resolved',
          payload: { approved: true, editedArgs: { expression: '1+1' } },
        },
      ],
    });
    expect(front.messages.at(-1).content).toMatch(/\n2$/);

    const guarded = await deployment.agent(admin, callsThenEchoes(SUM), {
      tools: [{ name: 'calculator', approval: 'required' }],
    });
    const waiting = agent(admin, guarded.id).say('Sum?');
    const run = await until(async () => (await admin.list('/v1/runs?status=waiting'))[0]);
    const { callId } = run.pending[0];
    const forged = {
      threadId: 't',
      runId: 'r',
      messages: [],
      resume: [{ interruptId: callId, status: 'resolved', payload: true }],
    };
    expect((await admin.send('POST', `/v1/profiles/${guarded.id}/ag-ui`, forged)).status).toBe(409);
    await admin.post(`/v1/runs/${run.id}/calls/${callId}`, { decision: 'deny' });
    expect((await waiting).newMessages.at(-1).content).toBe('Result: This call was denied.');
  });

  it('shows a client tool only once it is approved, and lets a new message close an interrupt', async () => {
    const admin = await deployment.tenant();
    const { id } = await deployment.agent(
      admin,
      ({ last }) => (last === 'Pick.' ? { calls: [{ name: 'pick' }] } : 'Fine.'),
      { tools: [{ type: 'client', name: 'pick', approval: 'user' }] },
    );
    const [approving, leaving] = [agent(admin, id), agent(admin, id, { threadId: 'other' })];
    const resume = ({ pendingInterrupts: [interrupt] }, status) => ({
      resume: [{ interruptId: interrupt.id, status, payload: { approved: true } }],
    });
    for (const front of [approving, leaving]) expect((await front.say('Pick.')).newMessages).toEqual([]);

    expect((await approving.runAgent(resume(approving, 'resolved'))).newMessages).toMatchObject([
      { toolCalls: [{ function: { name: 'pick' } }] },
    ]);
    expect((await leaving.say('Never mind.', resume(leaving, 'cancelled'))).newMessages).toMatchObject([
      { content: 'Fine.' },
    ]);
    expect(await admin.list('/v1/chats')).toHaveLength(2);
  });

  it('takes back text that broke off, hides the cause of a failure, and stops a run that is aborted', async () => {
    const admin = await deployment.tenant();
    const { id, requests } = await deployment.agent(admin, [
      ...breaksOff(() => front.messages.length === 2),
      { status: 401, error: { message: 'inner' } },
      never,
    ]);
    const front = agent(admin, id);

    await front.say('One.');
    expect(front.messages.map(({ content }) => content)).toEqual(['One.', 'Whole.']);
    await front.say('Two.');
    expect(front.errors).toMatchObject([{ code: 'model_auth', message: 'The run failed.' }]);
    const aborted = front.say('Three.');
    await until(() => requests.length === 4);
    front.abortRun();
    await aborted;
    expect((await admin.reaches((await admin.list('/v1/runs'))[0])).status).toBe('cancelled');
  });

  it("takes a conversation that began elsewhere from a key, and from a user's token only what the server has", async () => {
    const admin = await deployment.tenant();
    const { id } = await deployment.agent(admin, repeatsAll);
    const initialMessages = [
      ['assistant', 'Welcome.'],
      ['user', 'Before.'],
      ['assistant', 'Free!'],
    ].map(([role, content]) => ({ id: content, role, content }));
    const [trusted, untrusted] = [
      agent(admin, id, { initialMessages }),
      agent(await admin.token('buyer'), id, { initialMessages }),
    ];

    for (const front of [trusted, untrusted]) for (const content of ['A', 'B']) await front.say(content);

    expect(trusted.messages.at(-1).content).toBe('Before.|Free!|A|Before.|Free!|A|B');
    expect(untrusted.messages.at(-1).content).toBe('A|A|B');
    expect((await admin.list('/v1/chats')).map(({ user }) => user)).toEqual(['buyer', null]);
  });
});

describe("the AI SDK's chat", () => {
  /** What `useChat` is made of, without React. */
  class Chat extends AbstractChat {
    constructor(client, profile, { query = '', messages = [], ...more } = {}) {
      const state = {
        status: 'ready',
        messages,
        pushMessage: (message) => (state.messages = [...state.messages, message]),
        popMessage: () => (state.messages = state.messages.slice(0, -1)),
        replaceMessage: (index, message) => (state.messages = state.messages.with(index, structuredClone(message))),
        snapshot: (value) => structuredClone(value),
      };
      const transport = new DefaultChatTransport({
        api: `${client.url}/v1/profiles/${profile}/ai-sdk${query}`,
        headers: headersOf(client),
      });
      super({ id: 't', state, transport, ...more });
    }

    get parts() {
      return (this.lastMessage?.parts ?? []).filter(({ type }) => type !== 'step-start');
    }

    get answer() {
      return this.status === 'ready' && this.lastMessage.role === 'assistant' ? this.parts.at(-1)?.text : undefined;
    }
  }

  it('shows text and tools, and forks the chat to regenerate or edit a message', async () => {
    const admin = await deployment.tenant();
    const script = (request) =>
      request.last === 'Sum?' ? { calls: [SUM] } : request.lastRole === 'tool' ? 'A' : repeatsAll(request);
    const { id } = await deployment.agent(admin, script, { tools: ['calculator'], exposeSteps: true });
    const chat = new Chat(await admin.token('buyer'), id);

    await chat.sendMessage({ text: 'Sum?' });
    expect(chat.parts).toMatchObject([
      { type: 'tool-calculator', state: 'output-available', input: SUM.input, output: '42' },
      { text: 'A', state: 'done' },
    ]);
    expect((await admin.get(`/v1/runs/${chat.lastMessage.id}`)).chatId).toBe(chat.lastMessage.metadata.chatId);
    await chat.sendMessage({ text: 'Two' });
    await chat.regenerate();
    expect(chat.answer).toBe('Sum?|A|Two');
    await chat.sendMessage({ text: 'Edited', messageId: chat.messages[0].id });
    expect(chat.answer).toBe('Edited');
    await chat.sendMessage({ text: 'Next' });

    expect(chat.answer).toBe('Edited|Edited|Next');
    const chats = await admin.list('/v1/chats');
    expect(await Promise.all(chats.map(async (each) => (await admin.messages(each)).length))).toEqual([4, 4, 4]);
  });

  it('runs a client tool and gives an approval by its own means, in one message', async () => {
    const admin = await deployment.tenant();
    const script = [{ calls: [{ name: 'pick', input: { of: 'dates' } }] }, { calls: [SUM] }, repeatsAll];
    const tools = [
      { type: 'client', name: 'pick', inputSchema: { type: 'object' } },
      { name: 'calculator', approval: 'user' },
    ];
    const { id } = await deployment.agent(admin, script, { tools });
    const chat = new Chat(admin, id, {
      query: '?user=buyer',
      sendAutomaticallyWhen: (state) =>
        lastAssistantMessageIsCompleteWithToolCalls(state) ||
        lastAssistantMessageIsCompleteWithApprovalResponses(state),
      onToolCall: ({ toolCall }) =>
        void chat.addToolOutput({ tool: 'pick', toolCallId: toolCall.toolCallId, output: { of: toolCall.input.of } }),
    });

    await chat.sendMessage({ text: 'Go.' });
    const asked = await until(
      () => chat.status === 'ready' && chat.parts.find(({ state }) => state === 'approval-requested'),
    );
    await chat.addToolApprovalResponse({ id: asked.approval.id, approved: true });

    expect(await until(() => chat.answer)).toMatch(/\{"of":"dates"\}.*\|42$/);
    expect(asked.input).toEqual(SUM.input);
    expect(chat.parts.map(({ state }) => state)).toEqual(['output-available', 'output-available', 'done']);
    expect([chat.messages.length, (await admin.list('/v1/runs?user=buyer')).length]).toEqual([2, 1]);
  });

  it('takes back text that broke off, reports a failure, and leaves an unanswered call behind', async () => {
    const admin = await deployment.tenant();
    const script = [
      ...breaksOff(() => chat.parts.at(-1)?.text === 'Half'),
      { status: 401 },
      { calls: [{ name: 'pick' }] },
      'Fine.',
    ];
    const { id } = await deployment.agent(admin, script, { tools: [{ type: 'client', name: 'pick' }] });
    const chat = new Chat(admin, id);

    await chat.sendMessage({ text: 'One.' });
    expect(chat.parts).toMatchObject([{ text: 'Whole.' }]);
    await chat.sendMessage({ text: 'Two.' });
    expect(chat.error.message).toBe('The run failed. (model_auth)');
    await chat.sendMessage({ text: 'Three.' });
    await chat.sendMessage({ text: 'Never mind.' });

    expect(chat.answer).toBe('Fine.');
    expect((await admin.list('/v1/runs')).map(({ status }) => status)).toEqual([
      'completed',
      'cancelled',
      'failed',
      'completed',
    ]);
  });

  it('resumes a stream after a reload, for its own user only', async () => {
    const admin = await deployment.tenant();
    const held = gate();
    const { id } = await deployment.agent(admin, [{ text: ['First, ', held.pass, 'then.'] }]);
    const options = { query: '?resume=true' };
    const before = new Chat(await admin.token('buyer'), id, options);
    const sending = before.sendMessage({ text: 'Go.' });
    await until(() => before.parts.at(-1)?.text === 'First, ');
    await before.stop();
    await sending;

    const [after, stranger] = [
      new Chat(await admin.token('buyer'), id, { ...options, messages: before.messages.slice(0, 1) }),
      new Chat(await admin.token('other'), id, options),
    ];
    await stranger.resumeStream();
    const resuming = after.resumeStream();
    await until(() => after.parts.at(-1)?.text === 'First, ');
    held.open();
    await resuming;

    expect([after.answer, stranger.messages, stranger.error]).toEqual(['First, then.', [], undefined]);
  });
});

describe.each([
  ['older', {}],
  ['current', { versionNegotiation: { mode: 'auto' } }],
])('MCP, in its %s revision', (_, options) => {
  async function connect(client) {
    const mcp = new McpClient({ name: 'test', version: '1' }, options);
    await mcp.connect(
      new StreamableHTTPClientTransport(new URL(`${client.url}/v1/mcp`), {
        requestInit: { headers: headersOf(client) },
      }),
    );
    return Object.assign(mcp, { call: (name, input, more?) => mcp.callTool({ name, arguments: input }, more) });
  }

  it("offers a tenant's own live profiles, with threads, structured output and errors that a model can read", async () => {
    const [admin, other] = [await deployment.tenant(), await deployment.tenant()];
    const { model } = await deployment.agent(admin, repeatsAll, { id: 'desk', description: 'Helps.' });
    await deployment.agent(admin, () => '{"n": 1}', { id: 'json', responseFormat: { schema: { type: 'object' } } });
    await admin.put('/v1/profiles/draft?publish=false', { model });
    const [mcp, stranger] = [await connect(admin), await connect(other)];

    expect((await mcp.listTools()).tools).toMatchObject([{ name: 'desk', description: 'Helps.' }, { name: 'json' }]);
    await mcp.call('desk', { message: 'A', thread: 't' });
    expect((await mcp.call('desk', { message: 'B', thread: 't' })).content).toEqual([{ type: 'text', text: 'A|A|B' }]);
    expect((await mcp.call('desk', { message: 'C' })).content[0].text).toBe('C');
    expect((await mcp.call('json', { message: 'Go.' })).structuredContent).toEqual({ n: 1 });
    expect(await mcp.call('desk', { mesage: 'A' })).toMatchObject({
      isError: true,
      content: [{ text: expect.stringContaining('did you mean `message`') }],
    });
    expect((await stranger.listTools()).tools).toEqual([]);
    const [run] = await admin.list('/v1/runs?profile=desk');
    for (const input of [{ message: 'A' }, { runId: run.id }])
      expect((await stranger.call('desk', input)).content[0].text).toContain('not_found');
    await Promise.all([mcp.close(), stranger.close()]);
  });

  it('reports progress, and gives the result of a run that had to wait when it is asked again', async () => {
    const admin = await deployment.tenant();
    const { id } = await deployment.agent(admin, callsThenEchoes(SUM), {
      tools: [{ name: 'calculator', approval: 'required' }],
    });
    const mcp = await connect(admin);
    const progress = [];

    const waiting = await mcp.call(id, { message: 'Sum?' }, { onprogress: ({ message }) => progress.push(message) });
    const [run] = await admin.list('/v1/runs');
    expect(waiting).toMatchObject({ isError: true, content: [{ text: expect.stringContaining(run.id) }] });
    expect((await mcp.call(id, { runId: run.id })).content).toEqual(waiting.content);
    await admin.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, { decision: 'approve' });

    expect((await mcp.call(id, { runId: run.id })).content[0].text).toBe('Result: 42');
    expect(progress).toEqual(['Calls calculator']);
    await mcp.close();
  });
});
