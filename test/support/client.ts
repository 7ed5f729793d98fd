import { createParser } from 'eventsource-parser';
import { assertEvent, assertReply } from './contract.js';
import { openSocket } from './socket.js';
import { until } from './waiting.js';

/** One credential at one server. `send` gives any reply; the other methods throw unless it is a success. */
export class Client {
  constructor(
    public url: string,
    public key?: string,
  ) {}

  as(key) {
    return new Client(this.url, key);
  }

  at({ url }) {
    return new Client(url, this.key);
  }

  fetch(method, path, body?, headers = {}, signal?) {
    const isRaw = body === undefined || typeof body === 'string' || ArrayBuffer.isView(body);
    return fetch(this.url + path, {
      method,
      signal,
      body: isRaw ? body : JSON.stringify(body),
      headers: {
        ...(this.key && { authorization: `Bearer ${this.key}` }),
        ...(!isRaw && { 'content-type': 'application/json' }),
        ...headers,
      },
    });
  }

  async send(method, path, body?, headers?) {
    const response = await this.fetch(method, path, body, headers);
    const type = response.headers.get('content-type') ?? '';
    const text = await response.text();
    const parsed = assertReply(method, path, response.status, type, /[/+]json/.test(type) ? JSON.parse(text) : text);
    return { status: response.status, headers: response.headers, body: parsed, text };
  }

  async ok(method, path, body?, headers?) {
    const reply = await this.send(method, path, body, headers);
    if (reply.status >= 300) throw new Error(`${method} ${path} gave ${reply.status}: ${reply.text}`);
    return reply.body;
  }

  get = (path, headers?) => this.ok('GET', path, undefined, headers);
  post = (path, body?, headers?) => this.ok('POST', path, body, headers);
  put = (path, body, headers?) => this.ok('PUT', path, body, headers);
  list = async (path) => (await this.get(path)).data;
  steps = (run) => this.list(`/v1/runs/${run.id}/steps`);
  messages = (chat) => this.list(`/v1/chats/${chat.id}/messages`);
  chat = (profile, more = {}) => this.post('/v1/chats', { profile, ...more });
  say = (chat, content, more = {}) => this.post(`/v1/chats/${chat.id}/messages`, { content, wait: true, ...more });
  run = (profile, content = 'Go.', more = {}) => this.post('/v1/runs', { profile, content, wait: true, ...more });
  token = async (user, more = {}) => this.as((await this.post('/v1/tokens', { user, ...more })).token);
  socket = () => openSocket(this.url, this.key);

  /** The run once it has one of these statuses; by default, once it has ended. */
  reaches(run, ...statuses) {
    const wanted = statuses.length > 0 ? statuses : ['completed', 'failed', 'cancelled'];
    let latest;
    const probe = async () => wanted.includes((latest = await this.get(`/v1/runs/${run.id}`)).status) && latest;
    return until(probe, () => `${wanted.join(' or ')}; the run is ${JSON.stringify(latest)}`);
  }

  /** Server-sent events, collected as they come. `done` gives them all when the server ends the stream. */
  async stream(method, path, body?, headers?) {
    const leaving = new AbortController();
    const response = await this.fetch(method, path, body, { accept: 'text/event-stream', ...headers }, leaving.signal);
    if (response.status !== 200) throw new Error(`${path} gave ${response.status}: ${await response.text()}`);
    const events = [];
    const parser = createParser({
      onEvent({ id, data }) {
        const event = assertEvent(JSON.parse(data));
        if (id !== event.cursor) throw new Error(`The id ${id} is not the cursor of ${data}`);
        events.push(event);
      },
    });
    const read = async () => {
      for await (const text of response.body.pipeThrough(new TextDecoderStream())) parser.feed(text);
      return events;
    };
    const done = read();
    done.catch(() => undefined);
    return { events, done, leave: () => leaving.abort() };
  }

  async replay(run, headers?) {
    return (await this.stream('GET', `/v1/runs/${run.id}/events`, undefined, headers)).done;
  }
}
