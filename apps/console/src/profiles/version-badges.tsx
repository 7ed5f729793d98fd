import type { ReactNode } from 'react';
import type { ProfileSummary } from '../api/types.js';
import { Badge } from '../ui/badge.js';

/** For a list of choices. */
export function versionTitle({ version, liveVersion, canary, wasLive }: ProfileSummary): string {
  if (version === liveVersion) return `Version ${version} (live)`;
  if (version === canary?.version) return `Version ${version} (canary)`;
  return wasLive ? `Version ${version}` : `Version ${version} (draft)`;
}

/** Where one version stands. */
export function VersionBadges({ summary }: { summary: ProfileSummary }): ReactNode {
  const { version, liveVersion, canary, wasLive, testsPassed } = summary;
  return (
    <>
      {version === liveVersion && <Badge tone="good">Live</Badge>}
      {version === canary?.version && <Badge tone="info">Canary {canary.percent}%</Badge>}
      {version !== liveVersion && version !== canary?.version && <Badge>{wasLive ? 'Was live' : 'Draft'}</Badge>}
      {testsPassed === true && <Badge tone="good">Check passed</Badge>}
      {testsPassed === false && <Badge tone="bad">Check failed</Badge>}
    </>
  );
}

/** Where a whole profile stands. */
export function ProfileBadges({
  summary: { liveVersion, latestVersion, canary },
}: {
  summary: ProfileSummary;
}): ReactNode {
  return (
    <>
      {liveVersion === null ? <Badge tone="warn">Not published</Badge> : <Badge tone="good">Live v{liveVersion}</Badge>}
      {canary && (
        <Badge tone="info">
          Canary v{canary.version} · {canary.percent}%
        </Badge>
      )}
      {latestVersion !== liveVersion && latestVersion !== canary?.version && <Badge>Latest v{latestVersion}</Badge>}
    </>
  );
}
