import { createExecutor, defineProfile, OpenAiChatModel, StatelessAgentContext } from '../../dist/libs/agent/src/library.js';
import { PROFILE } from '../support/stepwell.mjs';
import plugin from '../support/stepwell-plugin.mjs';

export function create({ baseURL: baseUrl, model }) {
  const executor = createExecutor(defineProfile({ ...PROFILE, model: `mock/${model}` }), {
    model: new OpenAiChatModel({ model, baseUrl, apiKey: 'mock' }),
    tools: plugin.tools,
  });
  return async (prompt, onText) => {
    const context = new StatelessAgentContext();
    context.events.subscribe((event) => event.type === 'text.delta' && onText(event.text));
    const { error } = await executor.execute(prompt, { context });
    if (error) throw new Error(error.message);
  };
}
