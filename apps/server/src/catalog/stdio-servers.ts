import { readFile } from 'node:fs/promises';
import type { Grants } from '#contract';
import { compileOwnSchema, decodeText, formatProblems, mapLeaves, messageOf, type StdioCommand } from '#core';
import type { StdioServer } from '#tools';
import type { Log } from '../log.js';

const text = { type: 'string' };
const checkFile = compileOwnSchema({
  type: 'object',
  required: ['mcpServers'],
  properties: {
    mcpServers: {
      type: 'object',
      additionalProperties: {
        type: 'object',
        required: ['command'],
        properties: {
          type: { const: 'stdio' },
          command: { ...text, minLength: 1 },
          args: { type: 'array', items: text },
          env: { type: 'object', additionalProperties: text },
          cwd: text,
        },
        additionalProperties: false,
      },
    },
  },
});

/** The MCP programs that the operator has declared, in the file format that desktop clients use. */
export class StdioServers {
  private constructor(
    private readonly declared: Record<string, StdioCommand>,
    private readonly log: Log,
  ) {}

  static async load(path: string | undefined, log: Log): Promise<StdioServers> {
    if (path === undefined) return new StdioServers({}, log);
    try {
      const file: unknown = JSON.parse(decodeText(await readFile(path)).text);
      const problems = checkFile(file);
      if (problems.length > 0) throw new Error(formatProblems(problems));
      return new StdioServers((file as { mcpServers: Record<string, StdioCommand> }).mcpServers, log);
    } catch (cause) {
      throw new Error(`STEPWELL_MCP_SERVERS: ${path} cannot be used: ${messageOf(cause)}`, { cause });
    }
  }

  /** Those that the tenant is granted, with its id in place of `{{ tenant }}`. */
  for(tenantId: string, { tools: granted = [] }: Grants): Map<string, StdioServer> {
    const fill = (leaf: unknown): unknown =>
      typeof leaf === 'string' ? leaf.replaceAll(/\{\{\s*tenant\s*\}\}/g, tenantId) : leaf;
    const entries = Object.entries(this.declared).filter(([name]) => granted.includes(name));
    return new Map(
      entries.map(([server, command]) => [
        server,
        {
          ...(mapLeaves(command, fill) as StdioCommand),
          log: (said: string) =>
            this.log.info({ tenantId, server, said: said.slice(0, 2000) }, 'an MCP server wrote to its standard error'),
        },
      ]),
    );
  }
}
