import type { ReactNode } from 'react';
import { useAll } from '../api/queries.js';
import { api } from '../api/session.js';
import type { Tenant } from '../api/types.js';
import { TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { Loaded } from '../ui/states.js';
import { SettingsForm } from './settings-form.js';

function Form({ tenant: { id, grants }, shared }: { tenant: Tenant; shared: string[] }): ReactNode {
  const lent = new Map(Object.entries<string[]>(grants.providers ?? {}));
  const names = [...new Set([...shared, ...lent.keys()])];

  function save(values: FormValues): Promise<unknown> {
    const models = names.map((name) => [name, values.list(`models of ${name}`)] as const);
    const providers = Object.fromEntries(models.filter(([, listed]) => listed.length > 0));
    return api.updateTenant({
      params: { id },
      body: { grants: { egress: values.list('egress'), tools: values.list('tools'), providers } },
    });
  }

  return (
    <SettingsForm what="grants" onSubmit={save}>
      <div key={JSON.stringify(grants)} className="field-grid">
        <TextField
          label="Private addresses"
          name="egress"
          defaultValue={grants.egress?.join(', ')}
          hint="Hosts, host:ports or CIDRs that it may reach."
        />
        <TextField
          label="Restricted tools"
          name="tools"
          defaultValue={grants.tools?.join(', ')}
          hint="From plugins, and stdio MCP servers."
        />
        {names.map((name) => (
          <TextField
            key={name}
            label={`Models of ${name}`}
            name={`models of ${name}`}
            defaultValue={lent.get(name)?.join(', ')}
            hint="Those of this shared provider that it may use."
          />
        ))}
      </div>
    </SettingsForm>
  );
}

export function GrantsForm({ tenant }: { tenant: Tenant }): ReactNode {
  return (
    <Loaded from={useAll('listSharedProviders', {})}>
      {(shared) => <Form tenant={tenant} shared={shared.map(({ name }) => name)} />}
    </Loaded>
  );
}
