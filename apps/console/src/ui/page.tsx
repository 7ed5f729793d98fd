import { ChevronLeft } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';

interface PageProps {
  title: string;
  description?: ReactNode;
  badges?: ReactNode;
  parent?: { title: string; href: string };
  actions?: ReactNode;
  /** It takes the window's height, and its parts scroll by themselves. */
  fills?: boolean;
  isWide?: boolean;
  children: ReactNode;
}

export function Page({ title, description, badges, parent, actions, fills, isWide, children }: PageProps): ReactNode {
  useEffect(() => {
    document.title = `${title} · Stepwell`;
  }, [title]);
  return (
    <div className={`page${fills ? ' fills' : ''}${isWide ? ' wide' : ''}`}>
      <header className="page-header">
        <div className="page-heading">
          {parent && (
            <a className="page-parent" href={parent.href}>
              <ChevronLeft />
              {parent.title}
            </a>
          )}
          <div className="row">
            <h1>{title}</h1>
            {badges}
          </div>
          {description && <p>{description}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

interface SectionProps {
  title: string;
  description?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function Section({ title, description, actions, children }: SectionProps): ReactNode {
  return (
    <section className="section">
      <header>
        <div>
          <h2>{title}</h2>
          {description && <p>{description}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </section>
  );
}

interface TabsProps {
  label: string;
  /** The address that each tab's `path` is added to. */
  base: string;
  tabs: ReadonlyArray<{ path: string; title: string }>;
  current: string;
}

export function Tabs({ label, base, tabs, current }: TabsProps): ReactNode {
  return (
    <nav className="tabs" aria-label={label}>
      {tabs.map(({ path, title }) => (
        <a key={path} href={`${base}/${path}`} aria-current={path === current ? 'page' : undefined}>
          {title}
        </a>
      ))}
    </nav>
  );
}
