import { Menu, X } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { useIdentity } from '../api/identity.js';
import { useAddress } from '../support/address.js';
import { IconButton } from '../ui/button.js';
import { NotFound } from '../ui/states.js';
import { Account } from './account.js';
import { Brand } from './brand.js';
import { PageBoundary } from './page-boundary.js';
import { type Section, sectionsFor } from './sections.js';

function Navigation({ current, onChoose }: { current: Section | undefined; onChoose(this: void): void }): ReactNode {
  return (
    <nav aria-label="Main">
      {Object.entries(sectionsFor(useIdentity())).map(([heading, sections]) => (
        <div key={heading} role="group" aria-label={heading}>
          <span className="caption" aria-hidden>
            {heading}
          </span>
          {sections.map((section) => (
            <a
              key={section.path}
              href={`#/${section.path}`}
              aria-current={section === current ? 'page' : undefined}
              onClick={onChoose}
            >
              <section.icon />
              {section.title}
              {section.count}
            </a>
          ))}
        </div>
      ))}
    </nav>
  );
}

export function Layout(): ReactNode {
  const [path, ...rest] = useAddress().segments;
  const sections = Object.values(sectionsFor(useIdentity())).flat();
  const current = path === undefined ? sections[0] : sections.find((section) => section.path === path);
  const [isMenuOpen, setMenuOpen] = useState(false);
  const main = useRef<HTMLElement>(null);

  // As after loading a page: at the top, with the keyboard at the start of the content.
  const place = `${path}/${rest[0]}`;
  const lastPlace = useRef(place);
  useEffect(() => {
    if (lastPlace.current === place) return;
    lastPlace.current = place;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [place]);

  return (
    <div className="layout">
      <header
        className={isMenuOpen ? 'sidebar open' : 'sidebar'}
        onKeyDown={({ key }) => key === 'Escape' && setMenuOpen(false)}
      >
        <button type="button" className="skip-link" onClick={() => main.current?.focus()}>
          Skip to the content
        </button>
        <div className="sidebar-top">
          <Brand />
          <IconButton
            label="Menu"
            icon={isMenuOpen ? X : Menu}
            isSmall={false}
            aria-expanded={isMenuOpen}
            onClick={() => setMenuOpen(!isMenuOpen)}
          />
        </div>
        <Navigation current={current} onChoose={() => setMenuOpen(false)} />
        <Account />
      </header>
      <main ref={main} tabIndex={-1}>
        <PageBoundary key={place}>{current ? current.page(rest) : <NotFound />}</PageBoundary>
      </main>
    </div>
  );
}
