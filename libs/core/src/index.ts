export { describeImage } from './capabilities/adapt-request.js';
export type { ModelCapabilities, ServedCapabilities } from './capabilities/capabilities.js';
export { negotiate } from './capabilities/negotiate.js';
export { AgentContext, type AgentEvent, type ChatMessage, type LiveEvent } from './context/agent-context.js';
export {
  ChatAgentContext,
  type ChatRepository,
  type ChatSummary,
  NO_ANSWER_LEAD,
  type LoadedChat,
  type StoredMessage,
} from './context/chat-agent-context.js';
export { StatelessAgentContext } from './context/stateless-agent-context.js';
export { AgentExecutor, type ExecuteOptions, type ResumeOptions } from './execution/agent-executor.js';
export type { AgentExecutorOptions, AgentParts } from './execution/assemble-agent.js';
export { type Brief, briefedMessages, briefIn } from './execution/brief.js';
export * from './execution/child-runs.js';
export { consult } from './execution/consult.js';
export type { ExecutionContext } from './execution/execution-context.js';
export type { CallResolution, JournalEntry, PendingCall } from './execution/journal.js';
export type { Candidate } from './execution/model-lineup.js';
export type { AttemptOutcome, ModelAttempt, RunMonitor } from './execution/monitor.js';
export { resolutionProblem } from './execution/resolution.js';
export type { AgentExecutionResult } from './execution/result.js';
export type { RunOptions, RunProgress } from './execution/run-options.js';
export type { StandIn, StoodIn } from './execution/stand-in.js';
export type { AgentStep, Steering } from './execution/step.js';
export { tryTool } from './execution/try-tool.js';
export { hasPassed, nextCheckAt, nextWake } from './execution/waiting.js';
export type { Retriever, SearchContext, Source } from './memory/background.js';
export { SUMMARY_LEAD } from './memory/compose-history.js';
export type { Gauge } from './memory/gauge.js';
export type { MemorySelector } from './memory/selectors.js';
export { describeCalls } from './memory/visible-steps.js';
export type { Middleware, MiddlewareFactory } from './middleware/middleware.js';
export * from './model/content.js';
export type * from './model/embedder.js';
export type * from './model/model.js';
export { ModelError, type ModelErrorKind } from './model/model-error.js';
export { withRetries } from './model/retry.js';
export { LlmRouter, type ModelReference } from './model/router.js';
export { addUsage, estimateTokens, estimateUsage, NO_USAGE, type TokenUsage, type Usage } from './model/usage.js';
export { caseName } from './profile/check-cases.js';
export type { KnownNames } from './profile/check-profile.js';
export { isSpecAddress } from './profile/check-sources.js';
export { isSettableHeader } from './profile/check-tools.js';
export { findNamed } from './profile/find-named.js';
export { KNOWLEDGE_TOOL, MAX_TOOLS, SKILL_TOOL } from './profile/format-schema.js';
export {
  defineProfile,
  MAX_PROFILE_BYTES,
  parseProfile,
  ProfileError,
  type ProfileProblem,
  readDefinition,
  toProfile,
} from './profile/parse-profile.js';
export {
  type AgentProfile,
  type HttpToolSpec,
  type KnowledgeSettings,
  type McpToolSpec,
  modelReference,
  type OpenApiToolSpec,
  type ProfileDefinition,
  type SourceSpec,
  type StdioCommand,
} from './profile/profile.js';
export { profileSchema } from './profile/profile-schema.js';
export { readYaml } from './profile/read-yaml.js';
export type * from './profile/test-case.js';
export { compileOwnSchema, compileSchema, type Validator } from './schema/compile-schema.js';
export { formatPath, formatProblems, type Path, type Problem } from './schema/problem.js';
export { checkTagFilter, type TagFilter, type TagMatch } from './schema/tag-filter.js';
export { FunctionCallingStepper } from './steppers/function-calling-stepper.js';
export { ReactStepper } from './steppers/react/react-stepper.js';
export type { StepOutcome, Stepper } from './steppers/stepper.js';
export { abortable } from './support/abortable.js';
export { CpuBudgetError, withinCpuBudget } from './support/cpu-budget.js';
export { AgentError, messageOf, type RunError, RunInterrupted } from './support/errors.js';
export {
  inexactInteger,
  isList,
  isObject,
  type JsonObject,
  mapLeaves,
  MAX_JSON_DEPTH,
  nestsDeeperThan,
  sortedJson,
} from './support/json.js';
export type { Logger } from './support/logger.js';
export { Processes, ProcessLost } from './support/processes.js';
export { readBytes } from './support/read-bytes.js';
export { type Hop, nextHop } from './support/redirects.js';
export { retryAfterSeconds } from './support/retry-after.js';
export { Threads } from './support/threads.js';
export { showValue } from './template/engines.js';
export { PartsTemplate, Template, type TemplatePart } from './template/template.js';
export { cleanText, cleanValue, cutText, endsInHalfPair, excerpt } from './text/clean-text.js';
export { decodeText } from './text/decode-text.js';
export { rankTexts } from './text/rank-texts.js';
export { describeUnknown } from './text/suggest.js';
export { ThinkBlock } from './text/think-block.js';
export { rarity, withoutAccents, wordsOf } from './text/words.js';
export { foreignSchema, inputProblems } from './tools/input-problems.js';
export { describeDeclaredTool } from './tools/profile-tools.js';
export {
  defineTool,
  FoundPassages,
  type Tool,
  type ToolContext,
  type ToolResult,
  type ToolTask,
} from './tools/tool.js';
export { ToolRegistry } from './tools/tool-registry.js';
export type { ToolSet } from './tools/tool-set.js';
export * from './tools/tool-source.js';
export { freeName } from './tools/toolbox.js';
