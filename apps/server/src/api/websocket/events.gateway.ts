import type { IncomingMessage } from 'node:http';
import { type OnGatewayConnection, type OnGatewayInit, SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import type { WebSocket, WebSocketServer } from 'ws';
import { clientFrames, type FrameType, WEBSOCKET_PATH } from '#contract';
import { compileOwnSchema, describeUnknown, isObject, type JsonObject, type Validator } from '#core';
import { Lifecycle } from '../../lifecycle.js';
import { Log } from '../../log.js';
import { AllowedOrigins } from '../../security/allowed-origins.js';
import { Telemetry } from '../../telemetry/telemetry.js';
import { bearerOf } from '../auth/authenticator.js';
import { invalid, OverLimit, refuseProblems } from '../http/api-error.js';
import { toApiError } from '../http/problem.filter.js';
import { MAX_BODY_BYTES, readJson } from '../http/read-json.js';
import { Connection } from './connection.js';
import { type Ack, FrameHandlers } from './frame-handlers.js';

const FRAME = 'frame';

/** Nest's adapter drops what it cannot parse or route, and every frame must be answered: so all go to one handler. */
export const ADAPTER_OPTIONS = {
  messageParser: (data: unknown): { event: string; data: string } => ({ event: FRAME, data: String(data) }),
  // One at a time, so that a socket's frames take effect in the order they were sent.
  maxConcurrentMessages: 1,
};

const validators = new Map<string, Validator>(
  Object.entries(clientFrames).map(([type, schema]) => [type, compileOwnSchema(schema)]),
);

@WebSocketGateway({ path: WEBSOCKET_PATH, maxPayload: MAX_BODY_BYTES })
export class EventsGateway implements OnGatewayInit<WebSocketServer>, OnGatewayConnection<WebSocket> {
  readonly #connections = new WeakMap<WebSocket, Connection>();

  constructor(
    private readonly handlers: FrameHandlers,
    private readonly lifecycle: Lifecycle,
    private readonly origins: AllowedOrigins,
    private readonly telemetry: Telemetry,
    private readonly log: Log,
  ) {}

  afterInit({ options }: WebSocketServer): void {
    options.verifyClient = (
      { req: { headers } }: { req: IncomingMessage },
      done: (isAllowed: boolean, status: number) => void,
    ) => done(this.origins.permitsSocket(headers.origin, headers.host), 403);
  }

  handleConnection(socket: WebSocket, { headers: { authorization } }: IncomingMessage): void {
    const connection = new Connection(socket, this.lifecycle.heartbeatMs);
    this.#connections.set(socket, connection);
    if (authorization === undefined) return;
    const authenticate = async (): Promise<Ack> => this.handlers.auth(connection, { token: bearerOf(authorization) });
    connection.handshake = authenticate().catch((error: unknown) => connection.close(toApiError(error, this.log)));
  }

  @SubscribeMessage(FRAME)
  async onFrame(socket: WebSocket, text: string): Promise<void> {
    const connection = this.#connections.get(socket) as Connection;
    await connection.handshake;
    let id: unknown;
    const refuse = (error: unknown): void => {
      const refusal = toApiError(error, this.log);
      if (refusal instanceof OverLimit) this.telemetry.metrics.refusal(refusal.code);
      if (refusal.status === 401 || !connection.caller) connection.close(refusal, id);
      else connection.refuse(id, refusal);
    };
    try {
      const frame = readJson(text);
      if (!isObject(frame)) throw invalid([{ path: [], message: 'a frame must be a JSON object' }]);
      id = frame.id;
      const ack = await this.#handle(connection, frame);
      if ('now' in ack) connection.reply({ type: 'ack', id, ...ack.now });
      else ack.later.then((run) => connection.reply({ type: 'ack', id, run }), refuse);
    } catch (error) {
      refuse(error);
    }
  }

  #handle(connection: Connection, frame: JsonObject): Promise<Ack> {
    const type = typeof frame.type === 'string' ? frame.type : '';
    const validate = validators.get(type);
    if (!validate)
      throw invalid([{ path: ['type'], message: describeUnknown('frame type', type, [...validators.keys()]) }]);
    refuseProblems(validate(frame));
    return this.handlers[type as FrameType](connection, frame as never);
  }
}
