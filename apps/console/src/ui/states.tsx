import { CircleAlert, type LucideIcon, SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { explain, hasCode } from '../api/explain.js';
import { Button } from './button.js';
import { Notice } from './notice.js';

export interface Loadable<Value> {
  data: Value | undefined;
  error: Error | null;
  refetch(this: void): unknown;
}

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  /** What to do about it. */
  children: ReactNode;
  action?: ReactNode;
}

export function Empty({ icon: Icon, title, children, action }: EmptyProps): ReactNode {
  return (
    <div className="empty">
      <span className="empty-icon">
        <Icon />
      </span>
      <h2>{title}</h2>
      <p>{children}</p>
      {action}
    </div>
  );
}

export function Loading(): ReactNode {
  return (
    <div className="loading" role="status">
      <span className="visually-hidden">Loading…</span>
      <i />
      <i />
      <i />
    </div>
  );
}

export function NotFound(): ReactNode {
  const home = (
    <a className="button plain" href="#/">
      Go to the start
    </a>
  );
  return (
    <Empty icon={SearchX} title="Nothing is at this address" action={home}>
      It may have been deleted, or belong to another tenant.
    </Empty>
  );
}

/** Shows a read's value, or that it is loading or has failed. A value that could not be renewed stays, with a warning. */
export function Loaded<Value>({
  from,
  children,
}: {
  from: Loadable<Value>;
  children(this: void, value: Value): ReactNode;
}): ReactNode {
  const { data, error, refetch } = from;
  const retry = <Button onClick={() => void refetch()}>Try again</Button>;
  if (data !== undefined) {
    return (
      <>
        {error && (
          <Notice tone="warn" action={retry}>
            This may be out of date. {explain(error)}
          </Notice>
        )}
        {children(data)}
      </>
    );
  }
  if (!error) return <Loading />;
  if (hasCode(error, 'not_found')) return <NotFound />;
  return (
    <div role="alert">
      <Empty icon={CircleAlert} title="This could not be loaded" action={retry}>
        {explain(error)}
      </Empty>
    </div>
  );
}
