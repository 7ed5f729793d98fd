/** The ways in which a server departs from its protocol. docs/providers.md says what each does. */
export interface Quirks {
  omit?: string[];
  maxTokensField?: 'max_tokens' | 'max_completion_tokens';
  reasoningModel?: boolean;
  shortCallIds?: boolean;
  assistantAfterTool?: boolean;
  needsReasoningContent?: boolean;
  thinkTags?: boolean;
  emptyErrorIsOverflow?: boolean;
  promptCache?: boolean;
}
