import { type Context, createContext, Script } from 'node:vm';
import { isObject } from './json.js';

const CPU_BUDGET_MS = 100;
const STARVED_RETRIES = 3;

export class CpuBudgetError extends Error {
  constructor() {
    super(`it needs more than ${CPU_BUDGET_MS} ms of computing time`);
  }
}

let runner: { script: Script; context: Context } | undefined;

/**
 * Interrupts synchronous work whose cost a tenant controls. `node:vm` serves as the timer here, not as a sandbox.
 * The work must be repeatable: it is tried again when a busy machine, not the work, used up the time.
 */
export function withinCpuBudget<T>(work: () => T): T {
  runner ??= { script: new Script('work()'), context: createContext({}) };
  const { script, context } = runner;
  const before = process.cpuUsage();
  try {
    for (let retries = 0; retries <= STARVED_RETRIES; retries++) {
      context.work = work;
      try {
        return script.runInContext(context, { timeout: CPU_BUDGET_MS }) as T;
      } catch (error) {
        if (!isObject(error) || error.code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
        if (process.cpuUsage(before).user / 1000 >= CPU_BUDGET_MS * 0.75) break;
      }
    }
    throw new CpuBudgetError();
  } finally {
    context.work = undefined;
  }
}
