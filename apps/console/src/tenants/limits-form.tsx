import type { ReactNode } from 'react';
import { useApi } from '../api/queries.js';
import { api } from '../api/session.js';
import type { Limits } from '../api/types.js';
import { TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { Loaded } from '../ui/states.js';
import { SettingsForm } from './settings-form.js';

interface LimitField {
  name: Exclude<keyof Limits, 'usedStorageBytes'>;
  label: string;
  hint: string;
  min: number;
  step?: 'any';
  /** What one in the field stands for. */
  unit?: number;
}

const LIMIT_FIELDS: LimitField[] = [
  {
    name: 'usdPerMonth',
    label: 'US dollars a month',
    hint: 'A tenant sets the prices of its own providers.',
    min: 0,
    step: 'any',
  },
  { name: 'tokensPerMonth', label: 'Tokens a month', hint: 'Input and output together.', min: 0 },
  {
    name: 'storageBytes',
    label: 'Storage in GiB',
    hint: 'Chats, files and workspaces.',
    min: 0,
    step: 'any',
    unit: 1024 ** 3,
  },
  { name: 'requestsPerMinute', label: 'Requests a minute', hint: 'On all processes together.', min: 1 },
  { name: 'concurrentRuns', label: 'Runs at a time', hint: 'Others wait their turn.', min: 1 },
  { name: 'queuedRuns', label: 'Queued runs', hint: 'More are refused.', min: 1 },
  { name: 'sockets', label: 'Sockets', hint: 'Websockets and event streams, on each process.', min: 1 },
];

function limitsFrom(values: FormValues): Limits {
  const entries = LIMIT_FIELDS.map(({ name, unit }) => {
    const typed = values.optional(name);
    if (typed === undefined) return [name, null] as const;
    return [name, unit ? Math.round(Number(typed) * unit) : Number(typed)] as const;
  });
  return Object.fromEntries(entries);
}

export function LimitsForm({ id }: { id: string }): ReactNode {
  const query = useApi('getTenantLimits', { params: { id } });
  return (
    <Loaded from={query}>
      {(limits) => (
        <SettingsForm
          what="limits"
          onSubmit={(values) => api.putTenantLimits({ params: { id }, body: limitsFrom(values) })}
        >
          <div className="field-grid">
            {LIMIT_FIELDS.map(({ unit = 1, ...field }) => {
              const limit = limits[field.name];
              return (
                <TextField
                  key={`${field.name} ${limit}`}
                  {...field}
                  type="number"
                  placeholder="No limit"
                  defaultValue={typeof limit === 'number' ? limit / unit : ''}
                />
              );
            })}
          </div>
        </SettingsForm>
      )}
    </Loaded>
  );
}
