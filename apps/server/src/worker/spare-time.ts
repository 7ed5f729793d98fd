import { setTimeout as sleep } from 'node:timers/promises';

const BUSY_SHARE = 0.4;
const LOOK_MS = 5;

/** Waits until this process's event loop is mostly idle, but no longer than that. */
export async function untilSpareTime(longestMs: number): Promise<void> {
  const start = performance.eventLoopUtilization();
  const deadline = performance.now() + longestMs;
  do await sleep(LOOK_MS);
  while (performance.eventLoopUtilization(start).utilization > BUSY_SHARE && performance.now() < deadline);
}
