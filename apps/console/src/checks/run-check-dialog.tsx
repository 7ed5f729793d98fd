import type { ReactNode } from 'react';
import { api } from '../api/session.js';
import type { Draft } from '../profiles/use-draft.js';
import { go } from '../support/address.js';
import { type Closable, FormDialog } from '../ui/dialog.js';
import { SelectField, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';

const RATINGS = [
  ['', 'Any rating, or none'],
  ['down', 'Thumbs down'],
  ['up', 'Thumbs up'],
] as const;

export function RunCheckDialog({ draft: { latest, isEdited, save }, onClose }: Closable & { draft: Draft }): ReactNode {
  async function start(values: FormValues): Promise<void> {
    const replay = {
      last: Number(values.text('last')),
      rating: values.optional('rating') as 'up' | 'down' | undefined,
    };
    const check = await api.createCheck({ params: { id: latest.id }, body: { version: await save(), replay } });
    go(`/profiles/${latest.id}/checks`, { check: check.id });
  }
  return (
    <FormDialog
      title={isEdited ? 'Save and check your changes' : `Check version ${latest.version}`}
      submit="Start the check"
      onSubmit={start}
      onClose={onClose}
    >
      <p>
        A check runs the cases under <code>tests</code>, and replays past runs to show what would change. Its model
        calls count against your budget.
      </p>
      <div className="field-grid">
        <TextField label="Past runs to replay" name="last" type="number" min={0} max={500} defaultValue={20} required />
        <SelectField label="Only those rated" name="rating" options={RATINGS} />
      </div>
    </FormDialog>
  );
}
