import type { PendingCall, Run } from '#client';
import type { Usage } from '../api/types.js';

export function hasEnded({ status }: Pick<Run, 'status'>): boolean {
  return status === 'completed' || status === 'failed' || status === 'cancelled';
}

export function durationOf({ createdAt, finishedAt }: Run): number | undefined {
  return finishedAt === null ? undefined : Date.parse(finishedAt) - Date.parse(createdAt);
}

export function tokensOf({ inputTokens, outputTokens }: Pick<Usage, 'inputTokens' | 'outputTokens'>): number {
  return inputTokens + outputTokens;
}

/** A task ends by itself; approvals and client tools wait for a person or a program. */
export function callsToAnswer({ pending }: Run): PendingCall[] {
  return pending.filter(({ kind }) => kind !== 'task');
}
