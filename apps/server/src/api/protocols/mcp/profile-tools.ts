import { Injectable } from '@nestjs/common';
import type { CallToolResult, Tool } from '@modelcontextprotocol/server';
import { NAME, request, type RunView, uuid } from '#contract';
import { compileOwnSchema, isObject } from '#core';
import { Log } from '../../../log.js';
import { audienceOf, type Caller } from '../../auth/caller.js';
import { invalid, notFound, refuseProblems } from '../../http/api-error.js';
import { toApiError } from '../../http/problem.filter.js';
import { StorageGauge } from '../../limits/storage-gauge.js';
import { RunsService } from '../../runs/runs.service.js';
import { Transcript } from '../exchange.js';
import { LiveProfiles } from '../live-profiles.js';
import { Relay } from '../relay.js';
import { failureOf, type Speaker } from '../speaker.js';
import { type Turn, Turns } from '../turns.js';

const INPUT = request({
  message: { type: 'string', minLength: 1, description: 'What to ask or do, with all that it needs.' },
  thread: {
    type: 'string',
    minLength: 1,
    maxLength: 256,
    description: 'Any name. Calls with the same one are one conversation.',
  },
  runId: { ...uuid, description: 'In place of `message`: gets the result of an earlier call that had to wait.' },
});
const checkInput = compileOwnSchema(INPUT);

export interface ToolCall {
  profile: string;
  input: { message?: string; thread?: string; runId?: string };
  user: string | undefined;
  left: AbortSignal;
  onProgress(this: void, message: string): void;
}

function failed(text: string): CallToolResult {
  return { isError: true, content: [{ type: 'text', text }] };
}

function resultOf(run: RunView, waitsOn: string[]): CallToolResult {
  const failure = failureOf(run);
  if (failure) return failed(`${failure.message} (${failure.code})`);
  if (run.answer === null)
    return failed(
      `This has not finished: ${waitsOn.join(', ')} must be approved or answered by a person first. Do not send the message again; call later with only \`runId\`: "${run.id}".`,
    );
  return {
    content: [{ type: 'text', text: run.answer }],
    ...(isObject(run.output) && { structuredContent: run.output }),
    _meta: { 'stepwell/runId': run.id },
  };
}

/** A tenant's live profiles as the tools of an MCP server. */
@Injectable()
export class ProfileTools {
  constructor(
    private readonly profiles: LiveProfiles,
    private readonly turns: Turns,
    private readonly runs: RunsService,
    private readonly relay: Relay,
    private readonly storage: StorageGauge,
    private readonly log: Log,
  ) {}

  async list(caller: Caller): Promise<Tool[]> {
    return (await this.profiles.list(caller)).map(({ id, name, description }) => ({
      name: id,
      ...(name !== null && { title: name }),
      description: description ?? `Asks the agent ${name ?? id}.`,
      inputSchema: INPUT as unknown as Tool['inputSchema'],
    }));
  }

  /** Every refusal is a result, so that the calling model can read it. */
  async call(caller: Caller, call: ToolCall): Promise<CallToolResult> {
    let result = failed('The call was cancelled.');
    const speaker: Speaker = {
      call: ({ tool }) => call.onProgress(`Calls ${tool}`),
      finish: ({ run, asks }) =>
        void (result = resultOf(
          run,
          asks.map(({ tool }) => tool),
        )),
      fail: ({ message, code }) => void (result = failed(`${message} (${code})`)),
    };
    try {
      const manner = { audience: audienceOf(caller), asks: ({ kind }: { kind: string }): boolean => kind !== 'task' };
      await this.relay.follow(caller, await this.#begin(caller, call), manner, speaker, {
        left: call.left,
        cancels: call.input.runId === undefined,
      });
    } catch (error) {
      speaker.fail(toApiError(error, this.log));
    }
    return result;
  }

  async #begin(caller: Caller, { profile, input, user }: ToolCall): Promise<Turn> {
    refuseProblems(checkInput(input));
    if (!NAME.test(profile)) throw notFound('profile');
    const { message, thread, runId } = input;
    if (runId !== undefined) {
      const run = await this.runs.get(caller, runId);
      if (run.profileId !== profile || run.userId !== (caller.user ?? user ?? null)) throw notFound('run');
      return this.turns.fromStart(caller, run);
    }
    if (message === undefined) throw invalid([{ path: ['message'], message: 'is required' }]);
    await this.storage.admit(caller, Buffer.byteLength(message));
    const transcript = new Transcript();
    transcript.user(message);
    return this.turns.begin(caller, { profile, thread, user, transcript, isPartial: true, brief: {} });
  }
}
