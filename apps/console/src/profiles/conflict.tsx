import { type ReactNode, useMemo } from 'react';
import { Button } from '../ui/button.js';
import { type Closable, Dialog, DialogButton } from '../ui/dialog.js';
import { Diff } from '../ui/diff.js';
import { Notice } from '../ui/notice.js';
import { merge } from './merge.js';
import { type Draft, type Edit, withLineFeeds } from './use-draft.js';

/** No choice here saves anything: each only sets the text of the editor. */
function ConflictDialog({ draft, edit: { base, text }, onClose }: Closable & { draft: Draft; edit: Edit }): ReactNode {
  const { latest, restart } = draft;
  const theirs = withLineFeeds(latest.source);
  const merged = useMemo(() => merge(base.source, text, theirs), [base.source, text, theirs]);
  return (
    <Dialog title="Two edits of the same version" isWide onClose={onClose}>
      <div className="dialog-body">
        <p>
          Both began from version {base.version}.{' '}
          {merged === undefined
            ? `They change the same lines. If you keep only yours, your next save leaves their change out; it stays in version ${latest.version}.`
            : 'They change different lines, so they can be combined.'}
        </p>
        <div className="columns">
          <div className="stack">
            <h3>Theirs, saved as version {latest.version}</h3>
            <Diff label="Their change" before={base.source} after={theirs} />
          </div>
          <div className="stack">
            <h3>Yours, not saved</h3>
            <Diff label="Your change" before={base.source} after={text} />
          </div>
        </div>
      </div>
      <footer>
        <Button onClick={() => restart(theirs)}>Discard mine</Button>
        <Button onClick={() => restart(text)}>Keep only mine</Button>
        {merged !== undefined && (
          <Button look="primary" onClick={() => restart(merged)}>
            Combine both
          </Button>
        )}
      </footer>
    </Dialog>
  );
}

export function ConflictNotice({ draft }: { draft: Draft }): ReactNode {
  const { conflict, latest } = draft;
  if (!conflict) return null;
  const review = (
    <DialogButton isSmall dialog={(close) => <ConflictDialog draft={draft} edit={conflict} onClose={close} />}>
      Review the changes
    </DialogButton>
  );
  return (
    <Notice tone="warn" action={review}>
      Someone saved version {latest.version} while you were editing. Your text is kept here, and can be saved once you
      have seen their change.
    </Notice>
  );
}
