import { Bot } from 'lucide-react';
import type { ReactNode } from 'react';
import { useAll } from '../api/queries.js';
import type { ProfileSummary } from '../api/types.js';
import { versionTitle } from '../profiles/version-badges.js';
import { setQuery, useAddress } from '../support/address.js';
import { Select } from '../ui/fields.js';
import { Page } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { TrialChat } from './trial-chat.js';

function Playground({ profiles, profile }: { profiles: ProfileSummary[]; profile: ProfileSummary }): ReactNode {
  const { data: versions = [profile] } = useAll('listProfileVersions', { params: { id: profile.id } });
  const version = Number(useAddress().query.version) || (profile.liveVersion ?? profile.latestVersion);
  const choices = (
    <>
      <Select
        aria-label="Profile"
        value={profile.id}
        options={profiles.map(({ id }) => id)}
        onChange={({ target }) => setQuery({ profile: target.value, version: undefined })}
      />
      <Select
        aria-label="Version"
        value={version}
        options={versions.toReversed().map((each) => [String(each.version), versionTitle(each)])}
        onChange={({ target }) => setQuery({ profile: profile.id, version: target.value })}
      />
    </>
  );
  return (
    <TrialChat
      key={profile.id}
      profile={profile.id}
      place="playground"
      heading={choices}
      version={async () => version}
    />
  );
}

export function PlaygroundPage(): ReactNode {
  const profiles = useAll('listProfiles', {});
  const { profile: chosen } = useAddress().query;
  return (
    <Page
      title="Playground"
      description="Chat with any version of any profile. These runs stay out of figures and replays."
      fills
    >
      <Loaded from={profiles}>
        {(all) => {
          const profile = all.find(({ id }) => id === chosen) ?? all[0];
          if (profile) return <Playground profiles={all} profile={profile} />;
          return (
            <div className="card">
              <Empty
                icon={Bot}
                title="No agent to chat with yet"
                action={
                  <a className="button primary" href="#/profiles">
                    Go to profiles
                  </a>
                }
              >
                Create a profile first. It takes a model and a few lines of YAML.
              </Empty>
            </div>
          );
        }}
      </Loaded>
    </Page>
  );
}
