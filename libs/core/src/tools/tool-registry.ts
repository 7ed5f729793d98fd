import type { ToolDefinition } from '../model/model.js';
import { TOOL_NAME } from '../profile/format-schema.js';
import { AgentError } from '../support/errors.js';
import { isObject } from '../support/json.js';
import type { ClientTool, Tool } from './tool.js';

/** The tools of one agent, by name. */
export class ToolRegistry implements Iterable<Tool | ClientTool> {
  readonly #tools = new Map<string, Tool | ClientTool>();
  readonly #definitions: ToolDefinition[] = [];

  constructor(tools: Iterable<Tool | ClientTool> = []) {
    for (const tool of tools) this.register(tool);
  }

  register(tool: Tool | ClientTool): this {
    const refuse = (reason: string): never => {
      throw new AgentError('invalid_tool', `Tool \`${tool.name}\`: ${reason}`);
    };
    if (!TOOL_NAME.test(tool.name)) refuse('its name must be 1 to 128 letters, digits or any of `_-.:/`');
    if (this.#tools.has(tool.name)) refuse('there is already a tool of that name');
    // Compiling waits for the first call: a hundred schemas at once would hold up every other run.
    if (!isObject(tool.inputSchema)) refuse('its `inputSchema` must be a JSON Schema object');
    const examples = (tool.examples ?? []).map((example) => `\nExample input: ${JSON.stringify(example)}`);
    this.#tools.set(tool.name, tool);
    this.#definitions.push({
      name: tool.name,
      description: tool.description + examples.join(''),
      inputSchema: tool.inputSchema,
    });
    return this;
  }

  get(name: string): Tool | ClientTool | undefined {
    return this.#tools.get(name);
  }

  /** The tools as a model is told of them. */
  get definitions(): readonly ToolDefinition[] {
    return this.#definitions;
  }

  [Symbol.iterator](): Iterator<Tool | ClientTool> {
    return this.#tools.values();
  }
}
