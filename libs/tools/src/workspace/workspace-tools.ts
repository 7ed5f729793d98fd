import { isUtf8 } from 'node:buffer';
import {
  AgentError,
  cutText,
  defineTool,
  describeUnknown,
  imageTypeOf,
  type Tool,
  type ToolContext,
  type ToolResult,
} from '#core';
import { MAX_RESPONSE_BYTES } from '../http/read-response.js';
import { applyEdit } from './edit.js';
import { findFiles, searchFiles, textIn } from './search.js';
import type { Workspace } from './workspace.js';

export const WORKSPACE_TOOLS = ['bash', 'read_file', 'write_file', 'edit_file', 'list_files', 'search'];

const MOST_LISTED = 1000;
/** Room for the line that says where a long file goes on, or how a command ended. */
const NOTICE_LENGTH = 90;

const path = { type: 'string', minLength: 1, maxLength: 1000 } as const;
const within = {
  path: { ...path, minLength: 0, description: 'A folder or file. Default: the whole workspace.' },
  glob: { type: 'string', maxLength: 200, description: 'Only files that match, such as *.md' },
} as const;
const closed = { type: 'object', additionalProperties: false } as const;

/** The six tools on one workspace. `maxLength` is how much of an output the model is shown. */
export function workspaceTools(workspace: Workspace, maxLength: number): Tool[] {
  const { timeoutSeconds } = workspace;
  const existing = async (name: string, context: ToolContext): Promise<Uint8Array> => {
    const bytes = await workspace.read(name, context);
    if (bytes) return bytes;
    if ((await workspace.list(name, context)).length > 0) throw new Error(`${name} is a folder`);
    throw new AgentError(
      'not_found',
      describeUnknown(
        'file',
        name,
        (await workspace.list('.', context)).slice(0, MOST_LISTED).map((file) => file.path),
      ),
    );
  };
  const tools = [
    defineTool({
      name: 'bash',
      description: `Runs a command in the workspace. Each call has a new shell. ${workspace.shell}`,
      inputSchema: { ...closed, properties: { command: { type: 'string', minLength: 1 } }, required: ['command'] },
      timeoutSeconds,
      async execute({ command }, context) {
        const { output, exitCode } = await workspace.run(command, context);
        const shown = keepEnds(output, maxLength - NOTICE_LENGTH);
        if (exitCode === 0) return shown || '[The command gave no output.]';
        return {
          output: `${shown}${/[^\n]$/.test(shown.slice(-1)) ? '\n' : ''}[Exit code ${exitCode}]`,
          isError: true,
        };
      },
    }),
    defineTool({
      name: 'read_file',
      description: 'Reads a text file or an image of the workspace.',
      inputSchema: {
        ...closed,
        properties: {
          path,
          offset: { type: 'integer', minimum: 0, description: 'The line to begin at, counting from 1.' },
          limit: { type: 'integer', minimum: 1, description: 'The most lines to read.' },
        },
        required: ['path'],
      },
      idempotent: true,
      execute: async (input, context) => show(await existing(input.path, context), input, maxLength - NOTICE_LENGTH),
    }),
    defineTool({
      name: 'write_file',
      description: 'Creates or replaces a file of the workspace, and the folders that it needs.',
      inputSchema: { ...closed, properties: { path, content: { type: 'string' } }, required: ['path', 'content'] },
      idempotent: true,
      timeoutSeconds,
      async execute(input, context) {
        const bytes = Buffer.from(input.content);
        return `Wrote ${bytes.length} bytes to ${await workspace.write(input.path, bytes, context)}.`;
      },
    }),
    defineTool({
      name: 'edit_file',
      description: 'Replaces exact text in a file of the workspace. It must be there once, unless `replaceAll` is set.',
      inputSchema: {
        ...closed,
        properties: {
          path,
          oldText: { type: 'string', minLength: 1 },
          newText: { type: 'string' },
          replaceAll: { type: 'boolean' },
        },
        required: ['path', 'oldText', 'newText'],
      },
      timeoutSeconds,
      async execute(input, context) {
        const before = await existing(input.path, context);
        if (!isUtf8(before)) throw new Error(`${input.path} is not UTF-8 text, so an edit would damage it`);
        const { text, count } = applyEdit(Buffer.from(before).toString(), input);
        await workspace.write(input.path, Buffer.from(text), context, before);
        return `Replaced ${count} ${count === 1 ? 'place' : 'places'} in ${input.path}.`;
      },
    }),
    defineTool({
      name: 'list_files',
      description: 'Lists the files of the workspace, in all folders, with their sizes.',
      inputSchema: { ...closed, properties: within },
      idempotent: true,
      async execute(input, context) {
        const files = await findFiles(workspace, input, context);
        const lines = files.slice(0, MOST_LISTED).map((file) => `${file.path} (${file.size} bytes)`);
        if (files.length > MOST_LISTED) lines.push('[There are more. Give a `path` or a `glob`.]');
        return lines.join('\n') || 'There are no files.';
      },
    }),
    defineTool({
      name: 'search',
      description: "Finds the lines of the workspace's files that match a regular expression.",
      inputSchema: {
        ...closed,
        properties: {
          pattern: { type: 'string', minLength: 1, maxLength: 1000 },
          ...within,
          ignoreCase: { type: 'boolean' },
        },
        required: ['pattern'],
      },
      idempotent: true,
      execute: (input, context) => searchFiles(workspace, input, context),
    }),
  ];
  return tools.map((tool) => ({ ...tool, isOrdered: true }));
}

/** How a command ended is at the end of its output. */
function keepEnds(output: string, maxLength: number): string {
  if (output.length <= maxLength) return output;
  const half = Math.floor(maxLength / 2);
  return `${cutText(output, half)}\n[The middle is left out.]\n${output.slice(-half)}`;
}

function show(
  bytes: Uint8Array,
  { offset = 1, limit = Infinity }: { offset?: number; limit?: number },
  maxLength: number,
): ToolResult {
  const mediaType = imageTypeOf(bytes);
  if (mediaType && bytes.length <= MAX_RESPONSE_BYTES)
    return {
      output: 'The file is this image.',
      images: [{ type: 'image', mediaType, data: Buffer.from(bytes).toString('base64') }],
    };
  const text = textIn(bytes);
  if (text === undefined) return { output: `The file is not text. It has ${bytes.length} bytes.`, isError: true };
  if (text === '') return { output: '[The file is empty.]' };
  let line = 1;
  let from = 0;
  const endOfLine = (at: number): number => text.indexOf('\n', at) + 1 || text.length;
  for (; line < offset && from < text.length; line++) from = endOfLine(from);
  if (from === text.length) return { output: `The file has only ${line - 1} lines.`, isError: true };
  let to = endOfLine(from);
  const last = line + limit - 1;
  for (; line < last && to < text.length && endOfLine(to) - from <= maxLength; line++) to = endOfLine(to);
  return { output: text.slice(from, to) + (to < text.length ? `[It goes on at line ${line + 1}.]` : '') };
}
