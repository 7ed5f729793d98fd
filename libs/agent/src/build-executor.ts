import {
  AgentError,
  AgentExecutor,
  type AgentExecutorOptions,
  type AgentParts,
  type AgentProfile,
  findNamed,
  type Middleware,
  type Retriever,
  type Tool,
  type ToolSource,
} from '#core';
import { knowledgeRetriever, type KnowledgeSearch, knowledgeTool } from '#knowledge';
import {
  fetchUrl,
  httpTool,
  type HttpToolOptions,
  type McpOptions,
  McpSource,
  NOTE_TOOLS,
  type NoteStore,
  noteTools,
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
  /** Where `remember`, `recall` and `forget` keep their notes. */
  notes?: NoteStore;
  /** Serves a profile's `knowledge`. */
  knowledge?: KnowledgeSearch;
}

/** What differs between the server and a program that uses the library. */
export interface Host extends Omit<AgentParts, 'sources'>, Pick<McpOptions, 'pool' | 'servers'> {
  tenant: string;
  findProfile(this: void, id: string, signal: AbortSignal): Promise<AgentProfile | undefined>;
}

/** An executor with exactly what the profile lists, picked from the built-in and the given extensions. */
export function buildExecutor(profile: AgentProfile, options: BuildOptions, host: Host): AgentExecutor {
  const { model, router, workspace, notes } = options;
  const { maxToolOutputChars } = profile.limits;
  const hosts = profile.tools.filter((spec) => spec.type === undefined).find(({ name }) => name === 'fetch_url')?.hosts;
  const available = withBuiltIns(
    options,
    fetchUrl(options.fetch, hosts),
    profileJudge(host.findProfile, { model, router }),
  );
  const named = [
    ...available.tools,
    ...(workspace ? workspaceTools(workspace, maxToolOutputChars) : []),
    ...(notes ? noteTools(notes) : []),
  ];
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
  const { tool, retrieve } = knowledgeParts(profile, options.knowledge);
  if (tool) tools.push(tool);
  const middleware = profile.middleware.map(({ name, options: settings }): Middleware => {
    const found = findNamed('middleware', name, available.middleware);
    return 'create' in found ? Object.assign(found.create(settings), { name }) : found;
  });
  const stepper = available.steppers.find(({ name }) => name === profile.stepper);
  return new AgentExecutor(
    { profile, model, router, tools, middleware, stepper },
    { ...host, sources, retrieve, selectors: available.selectors },
  );
}

function knowledgeParts(
  { knowledge, limits }: AgentProfile,
  search: KnowledgeSearch | undefined,
): { tool?: Tool; retrieve?: Retriever } {
  if (!knowledge) return {};
  if (!search)
    throw new AgentError('invalid_profile', 'A profile with `knowledge` needs a `knowledge` function that searches.');
  const { mode = 'tool' } = knowledge;
  return {
    ...(mode !== 'inject' && { tool: knowledgeTool(search, knowledge, limits.maxToolOutputChars) }),
    ...(mode !== 'tool' && { retrieve: knowledgeRetriever(search, knowledge) }),
  };
}

function findTool(name: string, tools: readonly Tool[]): Tool {
  const option = WORKSPACE_TOOLS.includes(name) ? 'workspace' : NOTE_TOOLS.includes(name) && 'notes';
  if (option && !tools.some((tool) => tool.name === name))
    throw new AgentError('invalid_profile', `The tool \`${name}\` needs the option \`${option}\`.`);
  return findNamed('tool', name, tools);
}
