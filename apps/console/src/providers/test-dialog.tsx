import { type ReactNode, useState } from 'react';
import type { Output } from '#client';
import { api } from '../api/session.js';
import { formatDuration } from '../support/format.js';
import { type Closable, FormDialog } from '../ui/dialog.js';
import { SelectField, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { Notice } from '../ui/notice.js';

const KINDS = [
  ['chat', 'Chat'],
  ['embedding', 'Embedding'],
] as const;

export function TestDialog({ name, onClose }: Closable & { name: string }): ReactNode {
  const [result, setResult] = useState<Output<'testProvider'>>();

  async function test(values: FormValues): Promise<void> {
    setResult(undefined);
    const body = { model: values.optional('model'), kind: values.text('kind') as 'chat' | 'embedding' };
    setResult(await api.testProvider({ params: { name }, body }));
  }

  return (
    <FormDialog title={`Test ${name}`} submit="Run the test" staysOpen onSubmit={test} onClose={onClose}>
      <p>
        This makes one small, real call. With no model given, it takes one that your profiles use, or a small one of the
        vendor.
      </p>
      <div className="field-grid">
        <TextField label="Model" name="model" placeholder="Optional" />
        <SelectField label="Kind" name="kind" options={KINDS} />
      </div>
      {result && (
        <Notice tone={result.ok ? 'good' : 'bad'}>
          <strong>{result.ok ? 'It works' : `It failed after ${formatDuration(result.durationMs)}`}.</strong>{' '}
          {result.detail}
        </Notice>
      )}
    </FormDialog>
  );
}
