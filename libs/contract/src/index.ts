export { NAME, type Page, request, uuid } from './building-blocks.js';
export type { DurableEvent, LiveEventView } from './events.js';
export { type ClientFrame, clientFrames, type FrameType, WEBSOCKET_PATH } from './frames.js';
export { openApiDocument } from './openapi.js';
export type { Grants, Identity, KeyRole, KeyView, TenantView, TokenView } from './resources/access.js';
export type { AuditActor, AuditEntry } from './resources/audit.js';
export type { ChatExport } from './resources/chat-export.js';
export type { ChatView, ContentInput, MessageView, NewMessage } from './resources/chats.js';
export type { CheckResult, CheckSummary, CheckView, NewCheck, RunCase } from './resources/checks.js';
export type {
  Canary,
  ProfileSummary,
  ProfileView,
  SavedProfile,
  SecretView,
  Validation,
} from './resources/configuration.js';
export {
  type BlockView,
  type CheckpointRequest,
  type CheckpointView,
  type Classification,
  type ClassifierView,
  type CollectionSettings,
  type CollectionView,
  fileFromUrl,
  type FileView,
  type JobStatus,
  type NoteView,
  type SearchHit,
  type SearchResult,
} from './resources/knowledge.js';
export {
  DEFAULT_TENANT_LIMITS,
  DEFAULT_USER_LIMITS,
  type TenantLimits,
  type TenantLimitsView,
  type TenantSettings,
  type UserLimits,
  type UserLimitsView,
} from './resources/limits.js';
export {
  CREDENTIAL_NAMES,
  type CredentialName,
  type ProviderInput,
  type ProviderSettings,
  type ProviderTestResult,
  type ProviderView,
} from './resources/providers.js';
export type { FeedbackView, Figures, Rating, VersionFigures } from './resources/rollout.js';
export {
  hasEnded,
  type ModelCallView,
  type ResolutionInput,
  type RunStatus,
  type RunView,
  type StepView,
} from './resources/runs.js';
export type { SkillFileView, SkillSummary, SkillView } from './resources/skills.js';
export type { TagInput, TagSource, TagView } from './resources/tags.js';
export type { ToolList, ToolResultView, WorkspaceFileView } from './resources/tools.js';
export { USAGE_FIGURES, USAGE_GROUPS, type UsageGroup, type UsageReport, type UsageRow } from './resources/usage.js';
export {
  type DeliveryAttempt,
  type DeliveryView,
  WEBHOOK_EVENTS,
  type WebhookEvent,
  type WebhookView,
} from './resources/webhooks.js';
export { MAX_UPLOAD_BYTES } from './routes/knowledge-routes.js';
export type { CallerRole, Route, RouteInput } from './routes/route.js';
export { type RouteName, routes } from './routes/routes.js';
