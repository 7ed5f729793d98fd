import { ScrollText } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Item } from '#client';
import { useIdentity } from '../api/identity.js';
import { useAll, usePages } from '../api/queries.js';
import { useAddress } from '../support/address.js';
import { capitalize, formatMoment, shortId } from '../support/format.js';
import { NoMatches, TextFilter } from '../ui/filters.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable } from '../ui/table.js';

type Entry = Item<'listAudit'>;

function Change({ entry: { action, subject, details } }: { entry: Entry }): ReactNode {
  const facts = Object.entries(details).map(
    ([name, value]) => `${name}: ${typeof value === 'string' ? value : JSON.stringify(value)}`,
  );
  return (
    <div className="audit-change">
      <p>
        <code>{action}</code> <strong>{subject}</strong>
      </p>
      {facts.length > 0 && <small className="muted">{facts.join(' · ')}</small>}
    </div>
  );
}

function columnsFor(keyNames: Map<string, string | null>): Array<Column<Entry>> {
  const who = ({ actor: { role, keyId }, user }: Entry): string =>
    [capitalize(role), keyId && (keyNames.get(keyId) ?? shortId(keyId)), user].filter(Boolean).join(' · ');
  return [
    { title: 'Change', cell: (entry) => <Change entry={entry} /> },
    {
      title: 'By',
      cell: (entry) => (
        <span className="clipped" title={who(entry)}>
          {who(entry)}
        </span>
      ),
    },
    {
      title: 'When',
      kind: 'number',
      cell: ({ createdAt }) => <time dateTime={createdAt}>{formatMoment(createdAt)}</time>,
    },
  ];
}

/** An admin's own tenant's. For the operator: what they did to `tenant`, or else what belongs to no tenant. */
export function AuditLog({ tenant }: { tenant?: string }): ReactNode {
  const isAdmin = useIdentity().role === 'admin';
  const { action, subject } = useAddress().query;
  const operation = isAdmin ? 'listAudit' : tenant ? 'listTenantAudit' : 'listOperatorAudit';
  const input = { ...(tenant && { params: { id: tenant } }), query: { action, subject } };
  const entries = usePages(operation, input);
  const { data: keys = [] } = useAll('listKeys', {}, { enabled: isAdmin });
  const noneYet = (
    <Empty icon={ScrollText} title="Nothing has changed yet">
      Each change is recorded here as it is made. There is nothing to set up.
    </Empty>
  );
  return (
    <>
      <div className="filters">
        <TextFilter name="action" label="Action" placeholder="Action: key.created" />
        <TextFilter name="subject" label="Subject" />
      </div>
      <LoadedTable
        label="Audit log"
        from={entries}
        columns={columnsFor(new Map(keys.map(({ id, name }) => [id, name])))}
        keyOf={({ id }) => id}
        empty={action || subject ? <NoMatches what="entries" /> : noneYet}
      />
    </>
  );
}
