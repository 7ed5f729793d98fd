import type { RunView, StepView } from '#contract';
import type { JsonObject, PendingCall, Usage } from '#core';
import type { ApiError } from '../http/api-error.js';

export interface ShownCall {
  callId: string;
  tool: string;
  input: JsonObject;
}

export interface TurnEnd {
  run: RunView;
  /** What the caller must answer for the run to go on. Empty when it has ended. */
  asks: PendingCall[];
  /** Since the request before. */
  usage: Usage;
}

/** Writes a run in one protocol. `finish` or `fail` is called once, and last. */
export interface Speaker {
  text?(delta: string): void;
  /** The text since the last call is not the answer after all. */
  retract?(): void;
  reasoning?(delta: string): void;
  /** A call that the server makes. */
  call?(call: ShownCall): void;
  result?(callId: string, status: NonNullable<StepView['status']>, output: string): void;
  finish(end: TurnEnd): void;
  /** The caller can be told no more, whatever becomes of the run. */
  fail(error: ApiError): void;
  ready?(): Promise<void> | undefined;
}

export function failureOf({ status, error }: RunView): { code: string; message: string } | undefined {
  return status === 'cancelled' ? { code: 'cancelled', message: 'The run was cancelled.' } : (error ?? undefined);
}
