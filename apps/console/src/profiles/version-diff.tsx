import type { ReactNode } from 'react';
import { useApi } from '../api/queries.js';
import { Diff } from '../ui/diff.js';
import { Loaded } from '../ui/states.js';
import { withLineFeeds } from './use-draft.js';

/** How `source` differs from a stored version. Without one, all of it is new. */
export function VersionDiff({
  id,
  version,
  source,
}: {
  id: string;
  version: number | null;
  source: string;
}): ReactNode {
  const base = useApi('getProfileVersion', { params: { id, version: version ?? 0 } }, { enabled: version !== null });
  const diff = (before: string): ReactNode => (
    <Diff label="Changes" before={withLineFeeds(before)} after={withLineFeeds(source)} />
  );
  return version === null ? diff('') : <Loaded from={base}>{(stored) => diff(stored.source)}</Loaded>;
}
