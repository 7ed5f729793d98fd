import { gatherBackground } from '../memory/background.js';
import { abortable } from '../support/abortable.js';
import type { Template } from '../template/template.js';
import type { ToolSet } from '../tools/tool-set.js';
import type { Run } from './run.js';

/** Gives the run its prompt, its conversation and its models. What no model can serve fails here, before the first step. */
export async function prepare(run: Run, template: Template): Promise<void> {
  const own = template.render({ user: run.user, variables: run.variables });
  if (run.agent.toolbox.hasSources) await openTools(run);
  const systemPrompt = [own, ...run.toolSet.instructions, run.journal.brief.instructions].filter(Boolean).join('\n\n');
  run.chooseModels(systemPrompt, []);
  // No summary is bought for a message that no model can take.
  await run.memory.loadHistory(run.memory.historyTokens, true, (recent) => run.chooseModels(systemPrompt, recent));
  run.chooseModels(systemPrompt, run.memory.history);
  if (run.agent.retrieve || run.profile.memory.toolResults) run.memory.background = await gatherBackground(run);
}

/** Asks the sources for their tools: all of them, or after `earlier` those that have changed. */
export async function openTools(run: Run, earlier?: ToolSet): Promise<void> {
  run.toolSet = (await abortable(run.agent.toolbox.open(run, earlier), run.signal)).withBriefedTools(run.journal.brief);
  for (const { message } of run.toolSet.warnings) run.warn(message);
}
