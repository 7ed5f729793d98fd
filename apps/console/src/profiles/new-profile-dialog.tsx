import { Plug } from 'lucide-react';
import type { ReactNode } from 'react';
import { hasCode } from '../api/explain.js';
import { useAll } from '../api/queries.js';
import { api } from '../api/session.js';
import { go } from '../support/address.js';
import { type Closable, Dialog, FormDialog } from '../ui/dialog.js';
import { NAME_RULE, SelectField, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { Empty, Loaded } from '../ui/states.js';

function starterText(model: string): string {
  return `model: ${/^[\w./:-]*\w$/.test(model) ? model : JSON.stringify(model)}
systemPrompt: |
  You are a helpful assistant. Answer briefly.
tools:
  - calculator
`;
}

async function create(values: FormValues): Promise<void> {
  const id = values.text('id');
  const body = starterText(`${values.text('provider')}/${values.text('model')}`);
  try {
    await api.putProfile({ params: { id }, query: { publish: false }, headers: { 'if-none-match': '*' }, body });
  } catch (error) {
    throw hasCode(error, 'version_conflict')
      ? new Error(`There is already a profile ${id}. Choose another id.`)
      : error;
  }
  go(`/profiles/${id}`);
}

export function NewProfileDialog({ onClose }: Closable): ReactNode {
  const providers = useAll('listProviders', {});
  if (!providers.data?.length) {
    return (
      <Dialog title="New profile" onClose={onClose}>
        <Loaded from={providers}>
          {() => (
            <Empty
              icon={Plug}
              title="Add a provider first"
              action={
                <a className="button primary" href="#/providers">
                  Go to providers
                </a>
              }
            >
              A profile needs a model, and models come from providers.
            </Empty>
          )}
        </Loaded>
      </Dialog>
    );
  }
  return (
    <FormDialog title="New profile" submit="Create draft" onSubmit={create} onClose={onClose}>
      <TextField
        label="Id"
        name="id"
        placeholder="order-support"
        hint="Your application names the agent by it. It cannot be changed."
        {...NAME_RULE}
      />
      <div className="field-grid">
        <SelectField label="Provider" name="provider" options={providers.data.map(({ name }) => name)} />
        <TextField label="Model" name="model" placeholder="gpt-5-mini" required />
      </div>
    </FormDialog>
  );
}
