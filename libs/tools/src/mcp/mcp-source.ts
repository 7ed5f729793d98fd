import type { Tool as ListedTool } from '@modelcontextprotocol/client';
import {
  cleanValue,
  describeUnknown,
  excerpt,
  foreignSchema,
  type JsonObject,
  mapLeaves,
  MAX_JSON_DEPTH,
  type McpToolSpec,
  nestsDeeperThan,
  type Tool,
  type ToolContext,
  type ToolListing,
  type ToolResult,
  type ToolSource,
  ToolSourceMistake,
  type ToolUser,
} from '#core';
import type { HttpToolOptions } from '../http/http-tool.js';
import type { ToolSecrets } from '../http/secrets.js';
import { SourceTemplates } from '../http/source-templates.js';
import { claimName, isChosen } from '../support/tool-names.js';
import { type McpConnection, McpFailure } from './connection.js';
import type { McpPool } from './pool.js';
import { describeProgress, readResult } from './read-result.js';
import type { McpTarget, StdioServer } from './target.js';

const MAX_DESCRIPTION_LENGTH = 10_000;
const MAX_SCHEMA_LENGTH = 100_000;
const MAX_LISTED = 2000;

export interface McpOptions extends HttpToolOptions {
  pool(): McpPool;
  /** Stdio servers by name. Where these are given, a profile can start no others. */
  servers?: ReadonlyMap<string, StdioServer>;
}

/** The tools of one `type: mcp` entry. */
export class McpSource implements ToolSource {
  readonly name: string;
  readonly #templates: SourceTemplates;
  readonly #converted = new WeakMap<ListedTool[], ToolListing>();

  constructor(
    private readonly spec: McpToolSpec,
    private readonly options: McpOptions,
  ) {
    this.name = spec.name;
    this.#templates = new SourceTemplates([spec.url, spec.headers, spec.oauth, spec.env], options.secrets);
  }

  async list(user: ToolUser): Promise<ToolListing> {
    const connection = this.#connectionFor(user);
    const listing = await connection.listTools();
    const converted = this.#converted.get(listing.tools) ?? this.#convert(listing.tools, connection.secrets);
    this.#converted.set(listing.tools, converted);
    return { ...converted, isStale: () => listing.isStale() };
  }

  #convert(listed: ListedTool[], secrets: ToolSecrets): ToolListing {
    if (listed.length > MAX_LISTED) throw new Error(`it lists more than ${MAX_LISTED} tools`);
    const taken = new Set<string>();
    const named = listed.map((tool) => ({ tool, name: claimName(secrets.hide(tool.name), taken) }));
    const missing = [...(this.spec.only ?? []), ...(this.spec.except ?? [])].filter(
      (wanted) => !taken.has(wanted) && !listed.some(({ name }) => name === wanted),
    );
    const warnings = missing.slice(0, 10).map((name) => describeUnknown('tool', name, [...taken]));
    const tools: Tool[] = [];
    for (const { tool, name } of named.filter((each) => isChosen([each.name, each.tool.name], this.spec))) {
      if (tool.execution?.taskSupport === 'required') continue;
      if (
        nestsDeeperThan(tool.inputSchema, MAX_JSON_DEPTH) ||
        JSON.stringify(tool.inputSchema).length > MAX_SCHEMA_LENGTH
      ) {
        warnings.push(`\`${name}\` is left out, since its schema is too large`);
        continue;
      }
      // A name that had to change may have said what the tool does.
      const description = [/[^ -~]/.test(tool.name) && tool.name, tool.description ?? tool.title]
        .filter(Boolean)
        .join(': ');
      tools.push({
        name,
        description: cleanValue(excerpt(secrets.hide(description), MAX_DESCRIPTION_LENGTH)),
        inputSchema: foreignSchema(cleanValue(secrets.hideIn(tool.inputSchema))),
        idempotent: tool.annotations?.readOnlyHint === true,
        execute: (input, context) => this.#call(tool, input, context),
      });
    }
    return { tools, warnings };
  }

  async #call(tool: ListedTool, input: JsonObject, context: ToolContext): Promise<ToolResult> {
    const connection = this.#connectionFor(context);
    const { secrets } = connection;
    try {
      const result = await connection.call(tool, input, {
        signal: context.signal,
        onProgress: (progress) => context.progress(secrets.hide(describeProgress(progress))),
      });
      return readResult(result, secrets);
    } catch (error) {
      if (!(error instanceof McpFailure)) throw error;
      const doubt = error.mayHaveActed && !tool.annotations?.readOnlyHint ? '. It may still have taken effect' : '';
      return { output: `The call to ${this.name} failed: ${error.message}${doubt}`, isError: true };
    }
  }

  #connectionFor(user: ToolUser): McpConnection {
    const { fetch: send = fetch } = this.options;
    return this.options
      .pool()
      .connectionTo({ address: this.#address(user), fetch: send, secrets: this.#templates.secrets });
  }

  #address(user: ToolUser): McpTarget['address'] {
    const { url, headers, oauth, server = '', command, args, env, cwd } = this.spec;
    const templates = this.#templates;
    const render = <T>(settings: T): T =>
      mapLeaves(settings, (leaf) => (typeof leaf === 'string' ? templates.text(leaf, user) : leaf)) as T;
    if (url !== undefined)
      return { url: templates.url(url, user).href, headers: templates.headers(headers, user), oauth: render(oauth) };
    const { servers } = this.options;
    if (command !== undefined && !servers) return { command, args, env: render(env), cwd };
    const declared = servers?.get(server);
    if (declared) return declared;
    throw new ToolSourceMistake(describeUnknown('MCP server', server, [...(servers?.keys() ?? [])]), 'server');
  }
}
