import { Injectable } from '@nestjs/common';
import { type ClientFrame, type FrameType, routes, type RunView } from '#contract';
import type { JsonObject } from '#core';
import { toCursor } from '#store';
import { Deleted } from '../../events/subscription.js';
import { Log } from '../../log.js';
import { Telemetry } from '../../telemetry/telemetry.js';
import { Authenticator, checkActive, unauthorized } from '../auth/authenticator.js';
import type { Caller } from '../auth/caller.js';
import { OpenStreams } from '../auth/open-streams.js';
import { ApiError, forbidden, invalid, notFound } from '../http/api-error.js';
import { idempotencyOf } from '../http/idempotency.js';
import { isUuid } from '../http/paging.js';
import { toApiError } from '../http/problem.filter.js';
import { RequestRates } from '../limits/request-rates.js';
import { SocketCounts } from '../limits/socket-counts.js';
import { StorageGauge } from '../limits/storage-gauge.js';
import { Posting } from '../runs/posting.js';
import { RunControl } from '../runs/run-control.js';
import { viewRun } from '../runs/runs.service.js';
import { Watching } from '../runs/watching.js';
import type { Connection } from './connection.js';

const MAX_SUBSCRIPTIONS = 1000;

/** The fields of an ack. `later` holds back the ack, but not the frames behind it. */
export type Ack = { now: JsonObject } | { later: Promise<RunView> };

type Handlers = { [Type in FrameType]: (connection: Connection, frame: ClientFrame<Type>) => Promise<Ack> };

function idOf(what: 'chat' | 'run', id: string): string {
  if (isUuid(id)) return id;
  throw notFound(what);
}

function targetOf({ chatId, runId }: ClientFrame<'unsubscribe'>): { kind: 'chat' | 'run'; id: string; key: string } {
  const id = chatId ?? runId;
  if (id === undefined || (chatId && runId)) throw invalid([{ path: [], message: 'give either `chatId` or `runId`' }]);
  const kind = chatId ? 'chat' : 'run';
  return { kind, id, key: `${kind} ${id}` };
}

/** One method for each type of client frame. */
@Injectable()
export class FrameHandlers implements Handlers {
  constructor(
    private readonly authenticator: Authenticator,
    private readonly streams: OpenStreams,
    private readonly posting: Posting,
    private readonly control: RunControl,
    private readonly watching: Watching,
    private readonly rates: RequestRates,
    private readonly sockets: SocketCounts,
    private readonly storage: StorageGauge,
    private readonly telemetry: Telemetry,
    private readonly log: Log,
  ) {}

  /** A second `auth` renews the credential. It must see the same things, since the subscriptions stay. */
  async auth(connection: Connection, { token }: ClientFrame<'auth'>): Promise<Ack> {
    const caller = await this.authenticator.identify(token);
    if (caller === 'operator') throw forbidden('The operator key cannot read chats. Use a tenant key or a user token.');
    await this.rates.count(caller);
    checkActive(caller);
    const reach = ({ tenantId, user, profiles }: Caller): string =>
      JSON.stringify([tenantId, user, profiles?.toSorted()]);
    if (connection.caller && reach(connection.caller) !== reach(caller)) {
      throw forbidden('This socket belongs to another tenant or user. Open a new one.');
    }
    if (!connection.caller && !connection.closed.aborted)
      connection.closed.addEventListener('abort', this.sockets.admit(caller));
    connection.release?.();
    connection.caller = caller;
    if (connection.isOpen) connection.release = this.streams.add(caller, (reason) => connection.close(reason));
    return { now: {} };
  }

  async subscribe(connection: Connection, frame: ClientFrame<'subscribe'>): Promise<Ack> {
    const caller = await this.#callerOf(connection);
    const { kind, id, key } = targetOf(frame);
    const { subscriptions } = connection;
    if (subscriptions.size >= MAX_SUBSCRIPTIONS && !subscriptions.has(key)) {
      throw new ApiError(429, 'too_many_subscriptions', `One socket holds at most ${MAX_SUBSCRIPTIONS} subscriptions.`);
    }
    const point = await this.watching[kind === 'chat' ? 'locateChat' : 'locateRun'](
      caller,
      idOf(kind, id),
      frame.after,
    );
    if (!connection.isOpen) return { now: {} };
    const sink = connection.sink((error) => {
      subscriptions.delete(key);
      // The client would otherwise wait for events that never come.
      if (error instanceof Deleted)
        connection.reply({
          type: 'error',
          [`${kind}Id`]: id,
          code: 'not_found',
          detail: `The ${kind} has been deleted.`,
        });
      else if (error !== undefined) connection.close(toApiError(error, this.log));
    });
    subscriptions.get(key)?.close();
    subscriptions.set(key, this.watching.subscribe(point, sink));
    return { now: { [`${kind}Id`]: id, cursor: toCursor(point.chatId, point.after) } };
  }

  async unsubscribe(connection: Connection, frame: ClientFrame<'unsubscribe'>): Promise<Ack> {
    await this.#callerOf(connection);
    const { key } = targetOf(frame);
    connection.subscriptions.get(key)?.close();
    connection.subscriptions.delete(key);
    return { now: {} };
  }

  async send(connection: Connection, frame: ClientFrame<'send'>): Promise<Ack> {
    const { type: _type, id: _id, idempotencyKey, chatId, ...body } = frame;
    const caller = await this.#callerOf(connection);
    const id = idOf('chat', chatId);
    const key = idempotencyOf(idempotencyKey, caller, routes.postMessage, { params: { id }, body });
    await this.storage.admit(caller, Buffer.byteLength(JSON.stringify(body.content)));
    if (body.role === 'application') return { now: { message: await this.posting.annotate(caller, id, body, key) } };
    const span = this.telemetry.tracing?.start('websocket send', 'SERVER', undefined, {
      'stepwell.tenant.id': caller.tenantId,
    });
    const posted = await this.posting
      .post({ ...caller, traceparent: span?.traceparent }, id, body, key)
      .finally(() => span?.end());
    return body.wait
      ? { later: this.watching.untilSettled(caller, posted, connection.closed) }
      : { now: { run: viewRun(caller, posted.run) } };
  }

  async cancel(connection: Connection, { runId }: ClientFrame<'cancel'>): Promise<Ack> {
    const caller = await this.#callerOf(connection);
    return { later: this.watching.untilCancelled(caller, await this.control.cancel(caller, idOf('run', runId))) };
  }

  async resolve(connection: Connection, frame: ClientFrame<'resolve'>): Promise<Ack> {
    const { type: _type, id: _id, idempotencyKey, runId, callId, ...body } = frame;
    const caller = await this.#callerOf(connection);
    const id = idOf('run', runId);
    const key = idempotencyOf(idempotencyKey, caller, routes.resolveCall, { params: { id, callId }, body });
    return { now: { run: viewRun(caller, await this.control.resolve(caller, id, callId, body, key)) } };
  }

  async #callerOf({ caller }: Connection): Promise<Caller> {
    if (!caller) throw unauthorized('Send `{ "type": "auth", "token": … }` first, or an Authorization header.');
    const current = await this.authenticator.confirm(caller);
    await this.rates.count(current);
    checkActive(current);
    return current;
  }
}
