import type { ReactNode } from 'react';
import { api } from '../api/session.js';
import type { ProfileSummary } from '../api/types.js';
import { type Closable, FormDialog } from '../ui/dialog.js';
import { Notice } from '../ui/notice.js';
import { toast } from '../ui/toasts.js';
import { VersionDiff } from './version-diff.js';

interface PublishDialogProps extends Closable {
  summary: ProfileSummary;
  source: string;
  /** `source` is an edit of that version. */
  isUnsaved?: boolean;
  /** The version that holds `source`, which it may first have to save. */
  version(this: void): Promise<number>;
}

export function isRollback({ version, liveVersion, wasLive }: ProfileSummary): boolean {
  return wasLive === true && liveVersion !== null && version < liveVersion;
}

function CheckStanding({ passed }: { passed: boolean | null | undefined }): ReactNode {
  if (passed) return <Notice tone="good">Its latest check passed.</Notice>;
  return (
    <Notice tone={passed === false ? 'warn' : 'info'}>
      {passed === false ? 'Its latest check failed.' : 'It has not been checked.'}
    </Notice>
  );
}

export function PublishDialog({ summary, source, isUnsaved = false, version, onClose }: PublishDialogProps): ReactNode {
  const { id, liveVersion, canary } = summary;
  const rollsBack = !isUnsaved && isRollback(summary);

  async function publish(): Promise<void> {
    const published = await api.publishProfile({ params: { id }, body: { version: await version() } });
    toast(`Version ${published.version} is live.`);
  }

  const subject = isUnsaved ? 'your changes' : `version ${summary.version}`;
  return (
    <FormDialog
      title={rollsBack ? `Roll back to ${subject}?` : `Publish ${subject}?`}
      submit={rollsBack ? 'Roll back' : 'Publish'}
      isWide
      onSubmit={publish}
      onClose={onClose}
    >
      <p>
        New messages use it at once; runs under way keep their version.
        {canary && ` The canary of version ${canary.version} ends.`}
        {liveVersion !== null && ` This is how it differs from version ${liveVersion}, which is live:`}
      </p>
      <VersionDiff id={id} version={liveVersion} source={source} />
      {!rollsBack && <CheckStanding passed={isUnsaved ? null : summary.testsPassed} />}
    </FormDialog>
  );
}
