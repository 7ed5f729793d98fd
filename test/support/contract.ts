import { Ajv2020 } from 'ajv/dist/2020.js';
import { openApiDocument } from '#contract';

// Every reply and event that a test receives is held to the published OpenAPI document.

const { paths, components } = openApiDocument('test');
const ajv = new Ajv2020({ strict: false, validateFormats: false });

function assertFits(schema, value, what) {
  const validate = ajv.compile(schema);
  if (!validate(value))
    throw new Error(`${what} breaks the contract: ${ajv.errorsText(validate.errors)}\n${JSON.stringify(value)}`);
  return value;
}

export function assertEvent(event) {
  return assertFits(components.schemas.Event, event, 'An event');
}

export function assertReplyFrame(frame) {
  return assertFits(components.schemas.ReplyFrame, frame, 'A reply frame');
}

export function assertWebhookPayload(payload) {
  return assertFits(components.schemas.WebhookPayload, payload, 'A webhook payload');
}

export function assertReply(method, url, status, type, body) {
  const what = `${status} of ${method} ${url}`;
  if (status >= 400 && !/^\/v1\/(chat\/completions|models)/.test(url)) {
    if (!type.startsWith('application/problem+json')) throw new Error(`${what} is ${type}`);
    return assertFits(components.schemas.Problem, body, what);
  }
  const [, item] = Object.entries(paths).find(
    ([path, methods]) =>
      method.toLowerCase() in methods &&
      new RegExp(
        `^${path.replace('workspace/{path}', 'workspace/[^?]+').replaceAll(/\{\w+\}/g, '[^/?]+')}(\\?|$)`,
      ).test(url),
  );
  const response = item[method.toLowerCase()].responses[status >= 400 ? 'default' : status];
  if (!response) throw new Error(`${what} is not in the contract`);
  return type.includes('/json') ? assertFits(response.content['application/json'].schema, body, what) : body;
}
