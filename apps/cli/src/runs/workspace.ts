import { readFile, realpath, stat } from 'node:fs/promises';
import { isAbsolute, join, relative, sep } from 'node:path';
import type { FollowOptions } from '#client';
import { formatProblems, inputProblems, type ToolResult } from '#core';
import { folderWorkspace, WORKSPACE_TOOLS, type WorkspaceAction, workspaceTools } from '#tools';
import { cannot } from '../support/files.js';
import { looksOfPatchLine, patchLines } from '../support/patch.js';
import type { Asker, Question } from './asker.js';
import type { Presenter } from './presenter.js';

/** The default of a profile's `limits.maxToolOutputChars`. */
const MAX_OUTPUT_LENGTH = 50_000;

type Tools = NonNullable<FollowOptions['tools']>;

/** Serves a profile's client tools that are named as the workspace tools are, on a real folder. */
export class ServedFolder {
  private constructor(
    readonly root: string,
    private readonly path: string,
    private readonly deny: string[],
  ) {}

  /** A data folder holds the server's keys, so the file tools stay out of it. */
  static async open(folder: string, dataFolder: string): Promise<ServedFolder> {
    if (!(await stat(folder).catch(cannot('open', folder))).isDirectory())
      throw new Error(`The workspace ${folder} is not a folder.`);
    const root = await realpath(folder);
    const toData = relative(root, await realpath(dataFolder).catch(() => dataFolder));
    if (toData === '') throw new Error("The workspace must not be the server's data folder.");
    const isInside = toData.split(sep)[0] !== '..' && !isAbsolute(toData);
    const pattern = `/${toData
      .split(sep)
      .join('/')
      .replaceAll(/[*?[\]\\]/g, '\\$&')}`;
    return new ServedFolder(root, folder, ['.stepwell', ...(isInside ? [pattern] : [])]);
  }

  /** Without someone to ask, they only read. `stop` ends a command that is running. */
  tools(asker: Asker | undefined, presenter: Presenter, stop: AbortSignal): Tools {
    const handler: Tools[string] = async (input, { tool: name, callId }, context) => {
      const signal = AbortSignal.any([stop, context.signal]);
      signal.throwIfAborted();
      const confirm = async (action: WorkspaceAction): Promise<boolean> => {
        if (!asker) throw new Error('writing and running are refused, since there is no terminal to ask the user');
        const { decision, reason } = await asker.permit(await this.#questionAbout(action), signal);
        if (reason) throw new Error(`the user declined, so nothing was done. They said: ${reason}`);
        return decision === 'approve';
      };
      const workspace = folderWorkspace(this.path, { deny: this.deny, confirm });
      const tool = workspaceTools(workspace, MAX_OUTPUT_LENGTH).find((each) => each.name === name);
      if (!tool) throw new Error('there is no such tool');
      // The server has checked the input only against the profile's own schema.
      const problems = inputProblems(tool, input);
      if (problems.length > 0) throw new Error(`the input is invalid: ${formatProblems(problems)}`);
      const result = (await tool.execute(input, {
        runId: '',
        variables: {},
        toolCallId: callId,
        idempotencyKey: callId,
        statusCheck: false,
        signal,
        progress: (text) => presenter.progress(text),
      })) as string | ToolResult;
      if (typeof result === 'string') return result;
      return result.images ? 'The file is an image, which cannot be shown from here.' : result.output;
    };
    return Object.fromEntries(WORKSPACE_TOOLS.map((name) => [name, handler]));
  }

  async #questionAbout(action: WorkspaceAction): Promise<Question> {
    if (action.type === 'run') return { title: 'The agent wants to run', lines: action.command.split('\n') };
    const path = join(this.path, action.path);
    const before = (await stat(path).catch(() => undefined))?.isFile() ? await readFile(path, 'utf8') : undefined;
    return {
      title: `The agent wants to ${before === undefined ? 'create' : 'change'} ${action.path}`,
      lines: patchLines(before ?? '', action.content).map((line) => line.replace(/\r$/, '')),
      looksOf: looksOfPatchLine,
    };
  }
}
