import { Bird, Rocket, Undo2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { useAll } from '../api/queries.js';
import { api } from '../api/session.js';
import type { ProfileSummary } from '../api/types.js';
import { useAction } from '../api/use-action.js';
import { Button } from '../ui/button.js';
import { type Closable, DialogButton, FormDialog } from '../ui/dialog.js';
import { SelectField, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { Empty } from '../ui/states.js';
import { Time } from '../ui/time.js';
import { versionTitle } from './version-badges.js';

const FIRST_PERCENT = 10;

function CanaryDialog({
  profile: { id, canary },
  candidates,
  onClose,
}: Closable & { profile: ProfileSummary; candidates: ProfileSummary[] }): ReactNode {
  const save = (values: FormValues): Promise<unknown> =>
    api.putCanary({
      params: { id },
      body: { version: canary?.version ?? Number(values.text('version')), percent: Number(values.text('percent')) },
    });
  return (
    <FormDialog
      title={canary ? 'Change the share' : 'Start a canary'}
      submit={canary ? 'Change' : 'Start'}
      onSubmit={save}
      onClose={onClose}
    >
      {!canary && (
        <SelectField
          label="Version"
          name="version"
          options={candidates.map((each) => [String(each.version), versionTitle(each)])}
        />
      )}
      <TextField
        label="Percent of chats"
        name="percent"
        type="number"
        min={0}
        max={100}
        required
        defaultValue={canary?.percent ?? FIRST_PERCENT}
        hint="Raising it keeps the chats that the canary already has."
      />
    </FormDialog>
  );
}

export function Canary({ profile }: { profile: ProfileSummary }): ReactNode {
  const { id, canary, liveVersion } = profile;
  const params = { id };
  const { data: versions = [] } = useAll('listProfileVersions', { params });
  const candidates = versions.filter(({ version }) => version !== liveVersion).toReversed();
  const rollBack = useAction(() => api.deleteCanary({ params }), {
    done: 'Rolled back: all chats get the live version.',
  });
  const settings = (close: () => void): ReactNode => (
    <CanaryDialog profile={profile} candidates={candidates} onClose={close} />
  );

  if (!canary) {
    const canStart = liveVersion !== null && candidates.length > 0;
    return (
      <div className="card">
        <Empty
          icon={Bird}
          title="No canary is running"
          action={canStart && <DialogButton dialog={settings}>Start a canary</DialogButton>}
        >
          A canary gives a share of chats to another version, so that you can compare the two before you publish.
          {!canStart && ' It needs a live version and one more.'}
        </Empty>
      </div>
    );
  }

  const promote = (close: () => void): ReactNode => (
    <FormDialog
      title={`Promote version ${canary.version}?`}
      submit="Promote"
      done={`Version ${canary.version} is live.`}
      onSubmit={() => api.promoteCanary({ params })}
      onClose={close}
    >
      <p>It becomes the live version for all chats. You can still roll back under Versions.</p>
    </FormDialog>
  );
  return (
    <div className="card padded stack">
      <div className="row spread">
        <div>
          <h2>
            Version {canary.version} has {canary.percent}% of chats
          </h2>
          <p className="muted">
            The canary started <Time value={canary.startedAt} />.
          </p>
        </div>
        <div className="row">
          <DialogButton dialog={settings}>Change the share</DialogButton>
          <Button icon={Undo2} isBusy={rollBack.isBusy} onClick={() => rollBack.run()}>
            Roll back
          </Button>
          <DialogButton look="primary" icon={Rocket} dialog={promote}>
            Promote
          </DialogButton>
        </div>
      </div>
      <div className="traffic" aria-hidden>
        <i style={{ flexGrow: 100 - canary.percent }} />
        <i style={{ flexGrow: canary.percent }} />
      </div>
      <div className="row spread muted">
        <small>
          Live v{liveVersion} · {100 - canary.percent}%
        </small>
        <small>
          Canary v{canary.version} · {canary.percent}%
        </small>
      </div>
    </div>
  );
}
