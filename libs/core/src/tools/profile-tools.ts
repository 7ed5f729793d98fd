import type { AgentParts } from '../execution/assemble-agent.js';
import type { AgentProfile, ClientToolSpec, HttpToolSpec, ToolSettings } from '../profile/profile.js';
import { AgentError } from '../support/errors.js';
import { describeUnknown } from '../text/suggest.js';
import type { ClientTool, Tool } from './tool.js';
import { ToolRegistry } from './tool-registry.js';

const NO_INPUT = { type: 'object', properties: {} };

/** What a tool that is declared in a profile tells the model. */
export function describeDeclaredTool(spec: HttpToolSpec | ClientToolSpec): ClientTool {
  const { name, description = '', inputSchema = NO_INPUT, examples } = spec;
  return { name, description, inputSchema, examples };
}

const TASK_INPUT = {
  type: 'object',
  properties: {
    task: { type: 'string', minLength: 1, description: 'What to do, with all that it needs: it sees nothing else.' },
  },
  required: ['task'],
  additionalProperties: false,
};

/** The given tools and the profile's client tools and sub-agents, each with the settings that the profile has for it. */
export function toolsForProfile(
  profile: AgentProfile,
  given: Iterable<Tool | ClientTool>,
  { sources = [], descriptions }: AgentParts,
): ToolRegistry {
  const declared = profile.tools.flatMap((spec): ClientTool[] => {
    if (spec.type === 'client') return [describeDeclaredTool(spec)];
    if (spec.type !== 'agent') return [];
    const description =
      spec.description ?? descriptions?.get(spec.profile) ?? `Hands a task to the agent ${spec.profile}.`;
    return [{ name: spec.name, description, inputSchema: TASK_INPUT, subAgent: spec.profile }];
  });
  const tools = [...given, ...declared];
  const names = [...tools, ...sources].map(({ name }) => name);
  const missing = profile.tools.find(({ name }) => !names.includes(name));
  if (missing) throw new AgentError('invalid_profile', describeUnknown('tool', missing.name, names));
  return new ToolRegistry(
    tools.map((tool) =>
      withSettings(
        tool,
        profile.tools.find(({ name }) => name === tool.name),
      ),
    ),
  );
}

export function withSettings(tool: Tool | ClientTool, settings: ToolSettings = {}): Tool | ClientTool {
  const described = {
    name: tool.name,
    description: tool.description,
    inputSchema: tool.inputSchema,
    examples: tool.examples,
    instructions: tool.instructions,
    subAgent: tool.subAgent,
    isOrdered: tool.isOrdered,
    approval: settings.approval ?? tool.approval,
    timeoutSeconds: settings.timeoutSeconds ?? tool.timeoutSeconds,
    waitSeconds: settings.waitSeconds ?? tool.waitSeconds,
    idempotent: settings.idempotent ?? tool.idempotent,
  };
  return tool.execute ? { ...described, execute: tool.execute.bind(tool) } : described;
}
