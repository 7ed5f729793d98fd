import http from 'node:http';
import { json, text } from 'node:stream/consumers';
import { createParser } from 'eventsource-parser';

const agent = new http.Agent({ keepAlive: true, timeout: 4000 }); // drop idle sockets before a server does (5 s)

// POSTs JSON, calls onData with each parsed SSE event, resolves when the response ends.
export function postSSE(url, body, onData, headers = {}) {
  return new Promise((resolve, reject) => {
    http.request(url, { method: 'POST', agent, headers: { 'content-type': 'application/json', ...headers } }, (res) => {
      if (res.statusCode !== 200) return text(res).then((t) => reject(new Error(`HTTP ${res.statusCode}: ${t}`)), reject);
      const parser = createParser({ onEvent: ({ data }) => data === '[DONE]' || onData(JSON.parse(data)) });
      res.setEncoding('utf8').on('end', resolve).on('error', reject).on('data', (chunk) => {
        try { parser.feed(chunk); } catch (error) { res.destroy(error); }
      });
    }).on('error', reject).end(JSON.stringify(body));
  });
}

// The minimal server shared by the floor and LangGraph: POST {thread, prompt} -> one SSE event per text chunk.
export function serveTurns(turn) {
  http.createServer(async (req, res) => {
    try {
      const { thread, prompt } = await json(req);
      res.writeHead(200, { 'content-type': 'text/event-stream' });
      await turn(thread, prompt, (delta) => res.write(`data: ${JSON.stringify({ delta })}\n\n`));
      res.end('data: [DONE]\n\n');
    } catch (error) {
      console.error(error);
      res.destroy();
    }
  }).listen(+process.env.PORT, '127.0.0.1');
}

export const requestTurn = ({ url, thread, prompt, onText }) => postSSE(url, { thread, prompt }, (e) => onText(e.delta));

export function postJson(url, body, headers, method = 'POST') {
  return new Promise((resolve, reject) => {
    const onResponse = (res) =>
      res.statusCode < 300 ? json(res).then(resolve, reject) : text(res).then((t) => reject(new Error(`HTTP ${res.statusCode}: ${t}`)), reject);
    http.request(url, { method, agent, headers }, onResponse).on('error', reject).end(JSON.stringify(body));
  });
}
