import {
  AgentError,
  AgentExecutor,
  type AgentExecutorOptions,
  type AgentParts,
  type AgentProfile,
  findNamed,
  type Middleware,
  type Tool,
  type ToolSource,
} from '#core';
import {
  fetchUrl,
  httpTool,
  type HttpToolOptions,
  type McpOptions,
  McpSource,
  OpenApiSource,
  type Skill,
  skillReader,
  type Workspace,
  WORKSPACE_TOOLS,
  workspaceTools,
} from '#tools';
import { type Extensions, withBuiltIns } from './extensions.js';
import { profileJudge } from './judge.js';

export interface BuildOptions extends Extensions, HttpToolOptions, Pick<AgentExecutorOptions, 'model' | 'router'> {
  skills?: readonly Skill[];
  /** Where `bash`, `read_file` and the other workspace tools act. */
  workspace?: Workspace;
}

/** What differs between the server and a program that uses the library. */
export interface Host extends Omit<AgentParts, 'sources'>, Pick<McpOptions, 'pool' | 'servers'> {
  tenant: string;
  findProfile(this: void, id: string, signal: AbortSignal): Promise<AgentProfile | undefined>;
}

/** An executor with exactly what the profile lists, picked from the built-in and the given extensions. */
export function buildExecutor(profile: AgentProfile, options: BuildOptions, host: Host): AgentExecutor {
  const { model, router, workspace } = options;
  const { maxToolOutputChars } = profile.limits;
  const hosts = profile.tools.filter((spec) => spec.type === undefined).find(({ name }) => name === 'fetch_url')?.hosts;
  const available = withBuiltIns(
    options,
    fetchUrl(options.fetch, hosts),
    profileJudge(host.findProfile, { model, router }),
  );
  const named = [...available.tools, ...(workspace ? workspaceTools(workspace, maxToolOutputChars) : [])];
  const tools: Tool[] = [];
  const sources: ToolSource[] = [];
  for (const spec of profile.tools) {
    if (spec.type === undefined) tools.push(findTool(spec.name, named));
    else if (spec.type === 'http') tools.push(httpTool(spec, options));
    else if (spec.type === 'mcp') sources.push(new McpSource(spec, { ...options, ...host }));
    else if (spec.type === 'openapi') sources.push(new OpenApiSource(spec, { ...options, tenant: host.tenant }));
  }
  const skills = [...new Set(profile.skills)].map((name) => findNamed('skill', name, options.skills ?? []));
  if (skills.length > 0) tools.push(skillReader(skills, maxToolOutputChars));
  const middleware = profile.middleware.map(({ name, options: settings }): Middleware => {
    const found = findNamed('middleware', name, available.middleware);
    return 'create' in found ? Object.assign(found.create(settings), { name }) : found;
  });
  const stepper = available.steppers.find(({ name }) => name === profile.stepper);
  return new AgentExecutor({ profile, model, router, tools, middleware, stepper }, { ...host, sources });
}

function findTool(name: string, tools: readonly Tool[]): Tool {
  if (WORKSPACE_TOOLS.includes(name) && !tools.some((tool) => tool.name === name))
    throw new AgentError(
      'invalid_profile',
      `The tool \`${name}\` needs a \`workspace\`, such as \`folderWorkspace('.')\`.`,
    );
  return findNamed('tool', name, tools);
}
