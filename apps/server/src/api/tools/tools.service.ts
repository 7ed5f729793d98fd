import { Injectable } from '@nestjs/common';
import { hasEnded, type RouteInput, type routes, type ToolList, type ToolResultView } from '#contract';
import {
  AgentError,
  type AgentProfile,
  describeUnknown,
  type JsonObject,
  type ToolSet,
  type ToolUser,
  tryTool,
} from '#core';
import { Database, findChat, findProfileVersion } from '#store';
import { Catalog } from '../../catalog/catalog.js';
import type { Caller } from '../auth/caller.js';
import { ApiError, found } from '../http/api-error.js';
import { Posting } from '../runs/posting.js';
import { checkToolInput } from '../runs/run-input.js';
import { Watching } from '../runs/watching.js';

type ToolCall = RouteInput<typeof routes.callTool>;

function asRefusal(error: unknown): never {
  throw error instanceof AgentError ? new ApiError(422, error.code, error.message) : error;
}

/** A profile's tools outside any run. */
@Injectable()
export class ToolsService {
  constructor(
    private readonly database: Database,
    private readonly catalog: Catalog,
    private readonly posting: Posting,
    private readonly watching: Watching,
  ) {}

  async list(caller: Caller, id: string, query: RouteInput<typeof routes.listTools>['query']): Promise<ToolList> {
    const { tools } = await this.#open(caller, id, query.version, { user: query.user, variables: {} });
    const rest = tools.definitions.slice(tools.definitions.findIndex(({ name }) => name === query.after) + 1);
    const data = rest.slice(0, query.limit).map((definition) => {
      const { approval, idempotent = false } = tools.get(definition.name) ?? {};
      return { ...definition, source: tools.originOf(definition.name)?.source, approval, idempotent };
    });
    const next = data.length < rest.length ? (data.at(-1)?.name ?? null) : null;
    return { data, next, warnings: tools.warnings.map(({ message }) => message) };
  }

  async call(
    caller: Caller,
    { id, name }: ToolCall['params'],
    body: ToolCall['body'],
    signal: AbortSignal,
  ): Promise<ToolResultView> {
    const { tenantId } = caller;
    const { input = {}, chatId } = body;
    const chat =
      chatId === undefined ? undefined : found(await findChat(this.database.tenant(tenantId), chatId), 'chat');
    const user = { user: body.user ?? chat?.userId ?? undefined, variables: { ...chat?.variables, ...body.variables } };
    const { tools, profile } = await this.#open(caller, id, body.version, user);
    const tool = tools.get(name);
    if (!tool) {
      const unknown = describeUnknown(
        'tool',
        name,
        tools.definitions.map((each) => each.name),
      );
      throw new ApiError(
        404,
        'not_found',
        [`The profile has an ${unknown}`, ...tools.warnings.map(({ message }) => message)].join('\n'),
      );
    }
    try {
      checkToolInput(tool, input);
      if (tool.subAgent !== undefined) return await this.#ask({ ...caller, ...user }, tool.subAgent, input, signal);
      if (!tool.execute)
        throw new AgentError('client_tool', `\`${name}\` is a client tool: the caller of a run supplies its output.`);
      return await tryTool(tool, input, { ...user, tenantId, chatId, signal }, profile.limits.maxToolOutputChars);
    } catch (error) {
      if (signal.aborted) return { status: 'error', output: 'The caller has left.', durationMs: 0 };
      return asRefusal(error);
    }
  }

  /** A sub-agent is tried as a run of its own. */
  async #ask(caller: Caller, profile: string, input: JsonObject, signal: AbortSignal): Promise<ToolResultView> {
    const startedAt = performance.now();
    const posted = await this.posting.start(caller, { profile, content: String(input.task) }, undefined);
    const { id: runId, status, answer, output, error } = await this.watching.untilSettled(caller, posted, signal);
    const about = { runId, durationMs: Math.round(performance.now() - startedAt) };
    if (status === 'completed') return { status: 'ok', output: answer ?? '', data: output ?? undefined, ...about };
    return {
      status: hasEnded(status) ? 'error' : 'running',
      output: error?.message ?? `The run is ${status}.`,
      ...about,
    };
  }

  async #open(
    caller: Caller,
    profileId: string,
    wanted: number | undefined,
    user: ToolUser,
  ): Promise<{ tools: ToolSet; profile: AgentProfile }> {
    const stored = await findProfileVersion(this.database.tenant(caller.tenantId), profileId, wanted);
    const { version } = found(stored, wanted ? 'profile version' : 'profile');
    const executor = await this.catalog.executorFor(caller, profileId, version).catch(asRefusal);
    return { tools: await executor.openTools(user), profile: executor.outline.profile };
  }
}
