import {
  Activity,
  BookOpen,
  Bot,
  Building2,
  ChartColumn,
  FlaskConical,
  GraduationCap,
  Inbox,
  KeyRound,
  LockKeyhole,
  type LucideIcon,
  MessagesSquare,
  Plug,
  ScrollText,
} from 'lucide-react';
import type { ReactNode } from 'react';
import type { Identity } from '../api/types.js';
import { ApprovalCount, ApprovalsPage } from '../approvals/approvals-page.js';
import { AuditPage } from '../audit/audit-page.js';
import { ChatPage } from '../chats/chat-page.js';
import { ChatsPage } from '../chats/chats-page.js';
import { PlaygroundPage } from '../chats/playground-page.js';
import { KeysPage } from '../keys/keys-page.js';
import { FilePage } from '../knowledge/file-page.js';
import { KnowledgePage } from '../knowledge/knowledge-page.js';
import { ProfilePage } from '../profiles/profile-page.js';
import { ProfilesPage } from '../profiles/profiles-page.js';
import { ProvidersPage } from '../providers/providers-page.js';
import { RunPage } from '../runs/run-page.js';
import { RunsPage } from '../runs/runs-page.js';
import { SecretsPage } from '../secrets/secrets-page.js';
import { SkillsPage } from '../skills/skills-page.js';
import { TenantPage } from '../tenants/tenant-page.js';
import { TenantsPage } from '../tenants/tenants-page.js';
import { UsagePage } from '../usage/usage-page.js';

export interface Section {
  /** The first segment of its address. */
  path: string;
  title: string;
  icon: LucideIcon;
  count?: ReactNode;
  /** Takes the segments that follow. */
  page(this: void, segments: string[]): ReactNode;
}

const ADMIN_SECTIONS: Record<string, Section[]> = {
  Build: [
    {
      path: 'profiles',
      title: 'Profiles',
      icon: Bot,
      page: ([id, tab]) => (id ? <ProfilePage key={id} id={id} tab={tab} /> : <ProfilesPage />),
    },
    { path: 'playground', title: 'Playground', icon: FlaskConical, page: () => <PlaygroundPage /> },
    {
      path: 'knowledge',
      title: 'Knowledge',
      icon: BookOpen,
      page: ([tab, id]) => (id ? <FilePage key={id} id={id} /> : <KnowledgePage tab={tab} />),
    },
    { path: 'skills', title: 'Skills', icon: GraduationCap, page: () => <SkillsPage /> },
  ],
  Operate: [
    { path: 'approvals', title: 'Approvals', icon: Inbox, count: <ApprovalCount />, page: () => <ApprovalsPage /> },
    {
      path: 'chats',
      title: 'Chats',
      icon: MessagesSquare,
      page: ([id]) => (id ? <ChatPage key={id} id={id} /> : <ChatsPage />),
    },
    { path: 'runs', title: 'Runs', icon: Activity, page: ([id]) => (id ? <RunPage key={id} id={id} /> : <RunsPage />) },
    { path: 'usage', title: 'Usage', icon: ChartColumn, page: () => <UsagePage /> },
  ],
  Configure: [
    { path: 'providers', title: 'Providers', icon: Plug, page: () => <ProvidersPage /> },
    { path: 'secrets', title: 'Secrets', icon: LockKeyhole, page: () => <SecretsPage /> },
    { path: 'keys', title: 'Keys', icon: KeyRound, page: () => <KeysPage /> },
    { path: 'audit', title: 'Audit log', icon: ScrollText, page: () => <AuditPage /> },
  ],
};

const OPERATOR_SECTIONS: Record<string, Section[]> = {
  Deployment: [
    {
      path: 'tenants',
      title: 'Tenants',
      icon: Building2,
      page: ([id, tab]) => (id ? <TenantPage key={id} id={id} tab={tab} /> : <TenantsPage />),
    },
    { path: 'providers', title: 'Shared providers', icon: Plug, page: () => <ProvidersPage /> },
    { path: 'audit', title: 'Audit log', icon: ScrollText, page: () => <AuditPage /> },
  ],
};

/** By the headings of the navigation. The first is the start page. */
export function sectionsFor({ role }: Identity): Record<string, Section[]> {
  return role === 'operator' ? OPERATOR_SECTIONS : ADMIN_SECTIONS;
}
