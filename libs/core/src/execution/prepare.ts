import { abortable } from '../support/abortable.js';
import { isList } from '../support/json.js';
import type { Template } from '../template/template.js';
import type { ToolSet } from '../tools/tool-set.js';
import type { Run } from './run.js';
import { summarize } from './summarize.js';

/** The rest of a model's window is for the prompt, the tools, the run's own steps and the reply. */
const HISTORY_SHARE = 0.6;
const MOST_WARNINGS = 50;

/** Gives the run its prompt, its conversation and its models. What no model can serve fails here, before the first step. */
export async function prepare(run: Run, template: Template): Promise<void> {
  const own = template.render({ user: run.user, variables: run.variables });
  if (run.agent.toolbox.hasSources) await openTools(run);
  const systemPrompt = [own, ...run.toolSet.instructions].filter(Boolean).join('\n\n');
  run.setOut(systemPrompt, []);
  const { contextWindow = Infinity } = run.lineup.current.model;
  const { memory } = run.profile;
  const contextTokens = Math.min(memory.contextTokens, Math.floor(contextWindow * HISTORY_SHARE));
  const history = run.context.history({
    contextTokens,
    compaction: run.capabilities.conversation === 'none' ? 'none' : memory.compaction,
    summarize(transcript, recent) {
      // No summary is bought for a message that no model can take.
      run.setOut(systemPrompt, recent);
      return summarize(transcript, contextTokens, run);
    },
  });
  run.setOut(systemPrompt, await abortable(history, run.signal));
}

/** Asks the sources for their tools: all of them, or after `earlier` those that have changed. */
export async function openTools(run: Run, earlier?: ToolSet): Promise<void> {
  run.toolSet = await abortable(run.agent.toolbox.open(run, earlier), run.signal);
  const said = isList(run.metadata.warnings) ? run.metadata.warnings : [];
  const added = run.toolSet.warnings.map(({ message }) => message).filter((message) => !said.includes(message));
  for (const warning of added) run.logger.warn({ warning }, 'tools are missing');
  if (added.length > 0) run.metadata.warnings = [...said, ...added].slice(0, MOST_WARNINGS);
}
