import { setTimeout as sleep } from 'node:timers/promises';
import { isObject, messageOf } from '#core';

const CODES =
  /^(08...|57P0[123]|53300|25P03|ECONNREFUSED|ECONNRESET|EPIPE|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH)$/;
const MESSAGES = /connection terminated|not queryable|timeout exceeded when trying to connect|already released/i;
const RETRY_MS = 250;

/** Whether the error says that PostgreSQL cannot be reached just now, rather than that a statement is wrong. */
export function isUnavailable(error: unknown): boolean {
  return isObject(error) && (CODES.test(String(error.code)) || MESSAGES.test(messageOf(error)));
}

/** Repeats `work` until PostgreSQL answers. A try that seemed to fail may have committed, so it must be safe to repeat. */
export async function throughOutage<T>(work: (isRepeat: boolean) => Promise<T>, givesUp: () => boolean): Promise<T> {
  for (let isRepeat = false; ; isRepeat = true) {
    try {
      return await work(isRepeat);
    } catch (error) {
      if (!isUnavailable(error) || givesUp()) throw error;
      await sleep(RETRY_MS * (1 + Math.random()));
    }
  }
}

const DEADLOCK_TRIES = 5;

/** For a deletion, which locks rows in another order than the workers that are still writing them. */
export async function throughDeadlocks<T>(work: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (!isObject(error) || error.code !== '40P01' || tries === DEADLOCK_TRIES) throw error;
    }
  }
}
