import type { RunIdentity, Tool } from './tool.js';

export type ToolUser = Pick<RunIdentity, 'user' | 'variables'>;

export interface ToolListing {
  /** The same array for as long as the tools stay the same. */
  tools: readonly Tool[];
  /** What is missing from it, and why. */
  warnings?: readonly string[];
  /** Whether the tools have changed since. It is asked before every step. */
  isStale?(): boolean;
}

/** Tools that another system defines. */
export interface ToolSource {
  readonly name: string;
  /** Must settle in bounded time. A rejection costs the run these tools, and its message becomes a warning. */
  list(user: ToolUser): Promise<ToolListing>;
}

/** A source's failure that waiting will not mend. `key` is the setting to correct. */
export class ToolSourceMistake extends Error {
  constructor(
    message: string,
    readonly key?: string,
  ) {
    super(message);
  }
}
