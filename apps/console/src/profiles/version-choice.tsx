import type { ReactNode } from 'react';
import { Time } from '../ui/time.js';

interface VersionChoiceProps {
  /** A version, or a check of one. */
  of: { version: number; createdAt: string };
  href: string;
  isCurrent: boolean;
  /** Its badges. */
  children: ReactNode;
}

/** An entry of the list beside a tab's details. */
export function VersionChoice({
  of: { version, createdAt },
  href,
  isCurrent,
  children,
}: VersionChoiceProps): ReactNode {
  return (
    <a href={href} aria-current={isCurrent || undefined}>
      <span className="row spread">
        <strong>Version {version}</strong>
        <Time value={createdAt} />
      </span>
      <span className="row tight">{children}</span>
    </a>
  );
}
