import { Module } from '@nestjs/common';
import { AccountController } from './account/account.controller.js';
import { AuditController } from './audit/audit.controller.js';
import { OpenStreams } from './auth/open-streams.js';
import { ChatsController } from './chats/chats.controller.js';
import { ChatsService } from './chats/chats.service.js';
import { CasesService } from './checks/cases.service.js';
import { ChecksController } from './checks/checks.controller.js';
import { ChecksService } from './checks/checks.service.js';
import { FeedbackService } from './checks/feedback.service.js';
import { RolloutController } from './checks/rollout.controller.js';
import { RolloutService } from './checks/rollout.service.js';
import { ClassifiersController } from './classifiers/classifiers.controller.js';
import { ClassifiersService } from './classifiers/classifiers.service.js';
import { CollectionsController } from './collections/collections.controller.js';
import { CollectionsService } from './collections/collections.service.js';
import { FilesController } from './files/files.controller.js';
import { FilesService } from './files/files.service.js';
import { KeysController } from './keys/keys.controller.js';
import { KeysService } from './keys/keys.service.js';
import { LimitsController } from './limits/limits.controller.js';
import { LimitsService } from './limits/limits.service.js';
import { RunAdmission } from './limits/run-admission.js';
import { ConsoleController } from './meta/console.controller.js';
import { DocsController } from './meta/docs.controller.js';
import { NotesController } from './notes/notes.controller.js';
import { OperatorController } from './operator/operator.controller.js';
import { SharedProvidersService } from './operator/shared-providers.service.js';
import { ProfileReader } from './profiles/profile-reader.js';
import { ProfilesController } from './profiles/profiles.controller.js';
import { ProfilesService } from './profiles/profiles.service.js';
import { AgUiController } from './protocols/ag-ui/ag-ui.controller.js';
import { AiSdkController } from './protocols/ai-sdk/ai-sdk.controller.js';
import { LiveProfiles } from './protocols/live-profiles.js';
import { McpController } from './protocols/mcp/mcp.controller.js';
import { ProfileTools } from './protocols/mcp/profile-tools.js';
import { OpenAiController } from './protocols/openai/openai.controller.js';
import { Relay } from './protocols/relay.js';
import { Threads } from './protocols/threads.js';
import { Turns } from './protocols/turns.js';
import { ProviderTester } from './providers/provider-tester.js';
import { ProvidersController } from './providers/providers.controller.js';
import { ProvidersService } from './providers/providers.service.js';
import { PendingCalls } from './runs/pending-calls.js';
import { Posting } from './runs/posting.js';
import { RunControl } from './runs/run-control.js';
import { RunReplies } from './runs/run-replies.js';
import { RunsController } from './runs/runs.controller.js';
import { RunsService } from './runs/runs.service.js';
import { Watching } from './runs/watching.js';
import { SecretsController } from './secrets/secrets.controller.js';
import { SecretsService } from './secrets/secrets.service.js';
import { SkillsController } from './skills/skills.controller.js';
import { SkillsService } from './skills/skills.service.js';
import { TagQueries } from './tags/tag-queries.js';
import { TagsController } from './tags/tags.controller.js';
import { TagsService } from './tags/tags.service.js';
import { TenantsController } from './tenants/tenants.controller.js';
import { TenantsService } from './tenants/tenants.service.js';
import { ToolsController } from './tools/tools.controller.js';
import { ToolsService } from './tools/tools.service.js';
import { UsageController } from './usage/usage.controller.js';
import { UsageService } from './usage/usage.service.js';
import { WebhooksController } from './webhooks/webhooks.controller.js';
import { WebhooksService } from './webhooks/webhooks.service.js';
import { EventsGateway } from './websocket/events.gateway.js';
import { FrameHandlers } from './websocket/frame-handlers.js';
import { WorkspacesController } from './workspaces/workspaces.controller.js';
import { WorkspacesService } from './workspaces/workspaces.service.js';

@Module({
  controllers: [
    AccountController,
    AgUiController,
    AiSdkController,
    AuditController,
    ChatsController,
    ChecksController,
    ClassifiersController,
    CollectionsController,
    ConsoleController,
    DocsController,
    FilesController,
    KeysController,
    LimitsController,
    McpController,
    NotesController,
    OpenAiController,
    OperatorController,
    ProfilesController,
    ProvidersController,
    RolloutController,
    RunsController,
    SecretsController,
    SkillsController,
    TagsController,
    TenantsController,
    ToolsController,
    UsageController,
    WebhooksController,
    WorkspacesController,
  ],
  providers: [
    CasesService,
    ChatsService,
    ChecksService,
    ClassifiersService,
    CollectionsService,
    EventsGateway,
    FeedbackService,
    FilesService,
    FrameHandlers,
    KeysService,
    LimitsService,
    LiveProfiles,
    OpenStreams,
    PendingCalls,
    Posting,
    ProfileReader,
    ProfilesService,
    ProfileTools,
    ProvidersService,
    ProviderTester,
    Relay,
    RolloutService,
    RunAdmission,
    RunControl,
    RunReplies,
    RunsService,
    SecretsService,
    SharedProvidersService,
    SkillsService,
    TagQueries,
    TagsService,
    TenantsService,
    Threads,
    ToolsService,
    Turns,
    UsageService,
    Watching,
    WebhooksService,
    WorkspacesService,
  ],
  exports: [ProfilesService, ProvidersService, TenantsService],
})
export class ApiModule {}
