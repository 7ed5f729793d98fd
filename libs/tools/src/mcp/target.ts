import type { McpToolSpec, StdioCommand } from '#core';
import type { ToolSecrets } from '../http/secrets.js';

export interface HttpAddress {
  url: string;
  headers: Array<[string, string]>;
  oauth?: McpToolSpec['oauth'];
}

export interface StdioServer extends StdioCommand {
  /** Takes what the program writes to its standard error. Without it, that is quoted when the program fails to start. */
  log?(text: string): void;
}

/** A server, with its templates rendered. Two targets with the same `address` share a connection. */
export interface McpTarget {
  address: HttpAddress | StdioServer;
  fetch: typeof fetch;
  secrets: ToolSecrets;
}
