import { once } from 'node:events';
import { WebSocket } from 'ws';
import { assertEvent, assertReplyFrame } from './contract.js';
import { until } from './waiting.js';

/** Applies the two text events, as a client does. */
export function draftOf(events) {
  return events.reduce(
    (draft, { type, text }) => (type === 'text.reset' ? text : type === 'text.delta' ? draft + text : draft),
    '',
  );
}

export function durable(events) {
  return events.filter((event) => 'cursor' in event);
}

export async function openSocket(serverUrl, credential?) {
  const headers = credential ? { authorization: `Bearer ${credential}` } : {};
  const ws = new WebSocket(`${serverUrl.replace('http', 'ws')}/v1/ws`, { headers });
  const frames = [];
  let lastId = 0;
  ws.on('message', (data) => frames.push(JSON.parse(data)));
  ws.on('error', () => undefined);
  const closed = new Promise((resolve) => ws.on('close', resolve));
  await once(ws, 'open');
  const next = (matches) =>
    until(
      () => frames.find(matches),
      () => `${matches} among ${JSON.stringify(frames).slice(-2000)}`,
    );
  return {
    ws,
    frames,
    closed,
    next,
    get events() {
      return frames.filter(({ type }) => type !== 'ack' && type !== 'error').map(assertEvent);
    },
    finished: (runId) => next((event) => event.type === 'run.finished' && event.runId === runId),
    /** Sends a frame and gives its ack or error. */
    ask(frame) {
      const id = ++lastId;
      ws.send(JSON.stringify({ id, ...frame }));
      return next((reply) => reply.id === id).then(assertReplyFrame);
    },
    close: () => ws.terminate(),
  };
}
