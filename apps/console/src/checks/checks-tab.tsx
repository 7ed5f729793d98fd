import { ListChecks } from 'lucide-react';
import type { ReactNode } from 'react';
import { FAST_POLL_MS, usePages } from '../api/queries.js';
import type { Draft } from '../profiles/use-draft.js';
import { VersionChoice } from '../profiles/version-choice.js';
import { hasEnded } from '../runs/run-facts.js';
import { href, useAddress } from '../support/address.js';
import { Empty, Loaded } from '../ui/states.js';
import { LoadMore } from '../ui/table.js';
import { CheckReport } from './check-report.js';
import { CheckStatus } from './check-status.js';

export function ChecksTab({ draft: { latest } }: { draft: Draft }): ReactNode {
  const { id } = latest;
  const checks = usePages('listChecks', { params: { id } }, { pollMs: (all) => !all.every(hasEnded) && FAST_POLL_MS });
  const shown = useAddress().query.check ?? checks.data?.[0]?.id;
  return (
    <Loaded from={checks}>
      {(all) =>
        shown === undefined ? (
          <div className="card">
            <Empty icon={ListChecks} title="No checks yet">
              Choose Run check to see how the latest version does on its cases and on past runs. To get a case, open a
              good run and choose Add as a case.
            </Empty>
          </div>
        ) : (
          <div className="master-detail">
            <nav className="choices card" aria-label="Checks">
              {all.map((check) => (
                <VersionChoice
                  key={check.id}
                  of={check}
                  href={href(`/profiles/${id}/checks`, { check: check.id })}
                  isCurrent={check.id === shown}
                >
                  <CheckStatus check={check} />
                </VersionChoice>
              ))}
              <LoadMore from={checks} />
            </nav>
            <div className="stack loose">
              <CheckReport key={shown} id={shown} />
            </div>
          </div>
        )
      }
    </Loaded>
  );
}
