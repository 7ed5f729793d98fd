import { type ReactNode, useState } from 'react';
import type { Input } from '#client';
import { useIdentity } from '../api/identity.js';
import { api } from '../api/session.js';
import type { Provider } from '../api/types.js';
import { formatJson } from '../support/format.js';
import { type Closable, FormDialog } from '../ui/dialog.js';
import { NAME_RULE, SelectField, TextArea, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { type FieldName, FIELDS, protocolNamed, PROTOCOLS, type ProviderField } from './protocols.js';

const FROM_PLUGIN = '';
const NOT_SETTINGS = ['name', 'protocol', 'hasCredentials', 'shared', 'notice', 'updatedAt'];

/** Saving replaces the whole provider, so what has no field of its own is carried along as JSON. */
function otherSettings(provider: Provider): string {
  const shownElsewhere = [...NOT_SETTINGS, ...protocolNamed(provider.protocol).fields];
  const others = Object.entries(provider).filter(([key]) => !shownElsewhere.includes(key));
  return others.length > 0 ? formatJson(Object.fromEntries(others)) : '';
}

function SettingField({ name, provider }: { name: FieldName; provider: Provider | undefined }): ReactNode {
  const { label, hint, isSecret }: ProviderField = FIELDS[name];
  if (!isSecret)
    return (
      <TextField
        label={label}
        hint={hint}
        name={name}
        defaultValue={(provider as Partial<Record<FieldName, string>> | undefined)?.[name]}
      />
    );
  const keeps = provider?.hasCredentials
    ? 'Leave it empty to keep what is stored, as long as the address stays.'
    : undefined;
  return <TextField label={label} hint={keeps ?? hint} name={name} type="password" autoComplete="new-password" />;
}

export function ProviderDialog({
  provider,
  taken = [],
  onClose,
}: Closable & { provider?: Provider; taken?: string[] }): ReactNode {
  const isOperator = useIdentity().role === 'operator';
  const [protocol, setProtocol] = useState(provider?.protocol ?? 'openai-responses');
  const { fields } = protocolNamed(protocol);
  const others = provider ? otherSettings(provider) : '';

  async function save(values: FormValues): Promise<void> {
    const name = provider?.name ?? values.text('name');
    if (taken.includes(name)) throw new Error(`There is already a provider ${name}. Edit it, or choose another name.`);
    const given = fields.flatMap((field) => (values.optional(field) ? [[field, values.text(field)] as const] : []));
    const body = {
      ...values.jsonObject('others', 'More settings'),
      ...Object.fromEntries(given),
      protocol: protocol || values.text('pluginProtocol'),
    };
    const input: Input<'putProvider'> = { params: { name }, body };
    await (isOperator ? api.putSharedProvider(input) : api.putProvider(input));
  }

  const names = [...new Set([...PROTOCOLS.keys(), ...(provider ? [provider.protocol] : [])])];
  return (
    <FormDialog
      title={provider ? `Edit ${provider.name}` : 'Add a provider'}
      submit="Save"
      done="Saved the provider."
      onSubmit={save}
      onClose={onClose}
    >
      {!provider && (
        <TextField
          label="Name"
          name="name"
          placeholder="openai"
          hint="Profiles name its models as name/model."
          {...NAME_RULE}
        />
      )}
      <SelectField
        label="Protocol"
        value={protocol}
        options={[
          ...names.map((name) => [name, protocolNamed(name).title] as const),
          [FROM_PLUGIN, 'One from a plugin'],
        ]}
        onChange={({ target }) => setProtocol(target.value)}
      />
      {protocol === FROM_PLUGIN && <TextField label="Name of the protocol" name="pluginProtocol" required />}
      {fields.map((name) => (
        <SettingField key={name} name={name} provider={provider} />
      ))}
      <details className="disclosure" open={others !== ''}>
        <summary>More settings</summary>
        <TextArea
          label="Settings as JSON"
          name="others"
          rows={6}
          defaultValue={others}
          placeholder={'{ "preset": "groq" }'}
          hint="Such as preset, price, models, capabilities or maxRetries."
        />
      </details>
    </FormDialog>
  );
}
