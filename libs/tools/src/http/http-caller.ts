import { type JsonObject, messageOf, retryAfterSeconds, type ToolContext, type ToolResult, type ToolTask } from '#core';
import { causeOf, wasNeverSent } from './failure.js';
import { followRedirects } from './follow-redirects.js';
import { readImage, readResponse, SHOWN_IMAGE } from './read-response.js';
import type { RenderedRequest, RequestScope } from './request-template.js';
import type { ToolSecrets } from './secrets.js';

/** A status check that gets one of these has learnt nothing about the task. */
const TRY_LATER = [429, 502, 503, 504];

/** Asks at `url` how the request stands, with the same credentials. */
function asStatusCheck({ headers }: RenderedRequest, url: URL): RenderedRequest {
  headers.delete('content-type');
  return { url, method: 'GET', headers, body: undefined };
}

/** A 202 with a Location makes the call a task, whose state is that address. */
export class HttpCaller {
  constructor(
    private readonly send: typeof fetch,
    private readonly secrets: ToolSecrets,
    private readonly isSafe: boolean,
    private readonly render: (scope: RequestScope) => RenderedRequest,
  ) {}

  async call(input: JsonObject, context: ToolContext): Promise<ToolResult | ToolTask> {
    try {
      return await this.#request(input, context);
    } catch (error) {
      if (context.statusCheck) return { running: true, state: context.state };
      const doubt = wasNeverSent(error) || this.isSafe ? '' : '. It may still have taken effect';
      return { output: this.secrets.hide(`The request failed: ${messageOf(causeOf(error))}${doubt}`), isError: true };
    }
  }

  async #request(input: JsonObject, context: ToolContext): Promise<ToolResult | ToolTask> {
    const { user, variables, signal, statusCheck, state } = context;
    const { secrets } = this;
    const rendered = this.render({ input, user, variables });
    const { url: target, ...request } = statusCheck
      ? asStatusCheck(rendered, secrets.intoUrl(String(state)))
      : rendered;
    if (!request.headers.has('idempotency-key')) request.headers.set('idempotency-key', context.idempotencyKey);
    const { response, url } = await followRedirects(this.send, target, { ...request, signal }, secrets);
    const { ok, status, headers } = response;
    const mediaType = ok ? SHOWN_IMAGE.exec(headers.get('content-type') ?? '')?.[0].toLowerCase() : undefined;
    if (mediaType) return { ...(await readImage(response, mediaType)), data: { status } };
    const body = secrets.hide(await readResponse(response));

    const location = status === 202 ? headers.get('location') : null;
    const later = { running: true, retryAfterSeconds: retryAfterSeconds(headers.get('retry-after')) } as const;
    if (location !== null) {
      const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
      if (next?.origin === target.origin) return { ...later, state: secrets.outOfUrl(next) };
      const output = 'HTTP 202: the request was accepted, but its status is at another origin and is not followed.';
      return { output, data: { status }, isError: true };
    }
    if (statusCheck && (status === 202 || TRY_LATER.includes(status))) return { ...later, state };
    const lead = statusCheck && !ok ? 'The task was accepted, but asking how it stands gave ' : '';
    return {
      output: ok && body ? body : `${lead}HTTP ${status}${body && `: ${body}`}`,
      data: { status },
      isError: !ok,
    };
  }
}
