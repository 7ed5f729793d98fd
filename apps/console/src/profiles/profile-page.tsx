import { ListChecks, Rocket } from 'lucide-react';
import type { ReactNode } from 'react';
import { SLOW_POLL_MS, useRead } from '../api/queries.js';
import { api } from '../api/session.js';
import type { Profile } from '../api/types.js';
import { ChecksTab } from '../checks/checks-tab.js';
import { RunCheckDialog } from '../checks/run-check-dialog.js';
import { DialogButton } from '../ui/dialog.js';
import { Page, Tabs } from '../ui/page.js';
import { Loaded, NotFound } from '../ui/states.js';
import { ConflictNotice } from './conflict.js';
import { EditorTab } from './editor-tab.js';
import { PublishDialog } from './publish-dialog.js';
import { RolloutTab } from './rollout-tab.js';
import { type Draft, useDraft } from './use-draft.js';
import { ProfileBadges } from './version-badges.js';
import { VersionsTab } from './versions-tab.js';

const TABS: Array<{ path: string; title: string; View(this: void, props: { draft: Draft }): ReactNode }> = [
  { path: 'editor', title: 'Editor', View: EditorTab },
  { path: 'versions', title: 'Versions', View: VersionsTab },
  { path: 'checks', title: 'Checks', View: ChecksTab },
  { path: 'rollout', title: 'Rollout', View: RolloutTab },
];

async function readLatest(id: string, signal: AbortSignal): Promise<Profile> {
  const profile = await api.getProfile({ params: { id }, signal });
  if (profile.version === profile.latestVersion) return profile;
  return api.getProfileVersion({ params: { id, version: profile.latestVersion }, signal });
}

function Actions({ draft }: { draft: Draft }): ReactNode {
  const { latest, isEdited, text, save } = draft;
  const publish = (close: () => void): ReactNode => (
    <PublishDialog summary={latest} source={text} isUnsaved={isEdited} version={save} onClose={close} />
  );
  return (
    <>
      <DialogButton icon={ListChecks} dialog={(close) => <RunCheckDialog draft={draft} onClose={close} />}>
        Run check
      </DialogButton>
      <DialogButton
        look="primary"
        icon={Rocket}
        disabled={!isEdited && latest.version === latest.liveVersion}
        dialog={publish}
      >
        Publish
      </DialogButton>
    </>
  );
}

function ProfileView({ latest, tab }: { latest: Profile; tab: string }): ReactNode {
  const draft = useDraft(latest);
  const current = TABS.find(({ path }) => path === tab);
  return (
    <Page
      title={latest.name ?? latest.id}
      parent={{ title: 'Profiles', href: '#/profiles' }}
      badges={<ProfileBadges summary={latest} />}
      actions={<Actions draft={draft} />}
      fills={tab === 'editor'}
      isWide
    >
      <Tabs label="Profile" base={`#/profiles/${latest.id}`} tabs={TABS} current={tab} />
      <ConflictNotice draft={draft} />
      {current ? <current.View draft={draft} /> : <NotFound />}
    </Page>
  );
}

export function ProfilePage({ id, tab = 'editor' }: { id: string; tab: string | undefined }): ReactNode {
  const query = useRead(['latestProfile', id], (signal) => readLatest(id, signal), { pollMs: SLOW_POLL_MS });
  return <Loaded from={query}>{(latest) => <ProfileView latest={latest} tab={tab} />}</Loaded>;
}
