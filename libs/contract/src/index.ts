export { NAME, type Page, request, uuid } from './building-blocks.js';
export type { DurableEvent, LiveEventView } from './events.js';
export { type ClientFrame, clientFrames, type FrameType, WEBSOCKET_PATH } from './frames.js';
export { openApiDocument } from './openapi.js';
export type { Grants, KeyRole, KeyView, TenantView, TokenView } from './resources/access.js';
export type { ChatExport } from './resources/chat-export.js';
export type { ProfileSummary, ProfileView, SavedProfile, SecretView } from './resources/configuration.js';
export {
  type ChatView,
  type ContentInput,
  hasEnded,
  type MessageView,
  type NewMessage,
  type ResolutionInput,
  type RunStatus,
  type RunView,
  type StepView,
} from './resources/conversation.js';
export {
  CREDENTIAL_NAMES,
  type CredentialName,
  type ProviderInput,
  type ProviderSettings,
  type ProviderTestResult,
  type ProviderView,
} from './resources/providers.js';
export type { CallerRole, Route, RouteInput } from './routes/route.js';
export { type RouteName, routes } from './routes/routes.js';
export type { SkillFileView, SkillSummary, SkillView } from './resources/skills.js';
export type { ToolList, ToolResultView, WorkspaceFileView } from './resources/tools.js';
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
export type { TagInput, TagSource, TagView } from './resources/tags.js';
export { MAX_UPLOAD_BYTES } from './routes/knowledge-routes.js';
