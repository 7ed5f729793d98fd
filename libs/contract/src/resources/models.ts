import { boolean, integer, nullable, reply } from '../building-blocks.js';

export const usage = reply(
  {
    inputTokens: integer,
    outputTokens: integer,
    cachedInputTokens: integer,
    cacheWriteTokens: integer,
    reasoningTokens: integer,
    costUsd: nullable({ type: 'number' }),
    estimated: boolean,
  },
  'inputTokens',
  'outputTokens',
  'costUsd',
);

const support = { type: 'string', enum: ['native', 'best-effort', 'none'] } as const;
export const capabilities = reply({
  functionCalling: support,
  systemPrompt: support,
  conversation: support,
  structuredOutput: support,
  images: support,
  streaming: support,
});
