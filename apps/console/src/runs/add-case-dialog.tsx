import type { ReactNode } from 'react';
import type { Input, Run } from '#client';
import { api } from '../api/session.js';
import { type Closable, FormDialog } from '../ui/dialog.js';
import { SelectField, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { toast } from '../ui/toasts.js';

const EXPECTATIONS = [
  ['equals', 'The same text'],
  ['rubric', 'The same meaning (model-judged)'],
  ['any', 'Any answer'],
] as const;

export function AddCaseDialog({ run, onClose }: Closable & { run: Run }): ReactNode {
  async function add(values: FormValues): Promise<void> {
    const answer = values.text('answer') as Input<'addCase'>['body']['answer'];
    const body = { runId: run.id, name: values.optional('name'), answer };
    const { version } = await api.addCase({ params: { id: run.profile }, body });
    toast(`Added the case to ${run.profile}, as draft version ${version}.`);
  }
  return (
    <FormDialog title="Add as a case" submit="Add case" onSubmit={add} onClose={onClose}>
      <p>
        This run becomes one of the tests of {run.profile}, in a new draft. Every later check then repeats it. What the
        user said is copied into the profile.
      </p>
      <TextField label="Name" name="name" maxLength={200} hint="Optional." />
      <SelectField label="Expect" name="answer" options={EXPECTATIONS} />
    </FormDialog>
  );
}
