import { Pencil, Rocket, Undo2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { useAll, useApi } from '../api/queries.js';
import type { Profile, ProfileSummary } from '../api/types.js';
import { go, href, setQuery, useAddress } from '../support/address.js';
import { Button } from '../ui/button.js';
import { DialogButton } from '../ui/dialog.js';
import { Select } from '../ui/fields.js';
import { Loaded } from '../ui/states.js';
import { isRollback, PublishDialog } from './publish-dialog.js';
import type { Draft } from './use-draft.js';
import { VersionBadges, versionTitle } from './version-badges.js';
import { VersionChoice } from './version-choice.js';
import { VersionDiff } from './version-diff.js';

function VersionView({ draft, shown, all }: { draft: Draft; shown: Profile; all: ProfileSummary[] }): ReactNode {
  const { id, version, source } = shown;
  const against = Number(useAddress().query.against ?? version - 1) || null;
  const others = all.filter((each) => each.version !== version).toReversed();
  const openInEditor = (): void => {
    draft.restart(source);
    go(`/profiles/${id}/editor`);
  };
  const publish = (close: () => void): ReactNode => (
    <PublishDialog summary={shown} source={source} version={async () => version} onClose={close} />
  );
  return (
    <section className="stack" aria-label={`Version ${version}`}>
      <div className="row spread">
        <div className="row">
          <h2>Version {version}</h2>
          <Select
            aria-label="Compare with"
            value={against ?? 0}
            options={[
              ...others.map(
                (each) => [String(each.version), `Compared with ${versionTitle(each).toLowerCase()}`] as const,
              ),
              ['0', 'The whole text'],
            ]}
            onChange={({ target }) => setQuery({ against: target.value })}
          />
        </div>
        <div className="row">
          <Button
            icon={Pencil}
            disabled={draft.isEdited}
            title={draft.isEdited ? 'Save or discard your edit first.' : undefined}
            onClick={openInEditor}
          >
            Open in the editor
          </Button>
          {version !== shown.liveVersion && (
            <DialogButton icon={isRollback(shown) ? Undo2 : Rocket} dialog={publish}>
              {isRollback(shown) ? 'Roll back to this' : 'Publish this'}
            </DialogButton>
          )}
        </div>
      </div>
      <VersionDiff id={id} version={against} source={source} />
    </section>
  );
}

export function VersionsTab({ draft }: { draft: Draft }): ReactNode {
  const { id, latestVersion } = draft.latest;
  const version = Number(useAddress().query.version) || latestVersion;
  const versions = useAll('listProfileVersions', { params: { id } });
  const shown = useApi('getProfileVersion', { params: { id, version } });
  return (
    <Loaded from={versions}>
      {(all) => (
        <div className="master-detail">
          <nav className="choices card" aria-label="Versions">
            {all.toReversed().map((each) => (
              <VersionChoice
                key={each.version}
                of={each}
                href={href(`/profiles/${id}/versions`, { version: each.version })}
                isCurrent={each.version === version}
              >
                <VersionBadges summary={each} />
              </VersionChoice>
            ))}
          </nav>
          <div className="stack">
            <Loaded from={shown}>{(profile) => <VersionView draft={draft} shown={profile} all={all} />}</Loaded>
          </div>
        </div>
      )}
    </Loaded>
  );
}
