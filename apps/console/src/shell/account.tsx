import { Braces, LogOut, Monitor, Moon, Sun } from 'lucide-react';
import type { ReactNode } from 'react';
import { useIdentity } from '../api/identity.js';
import { signOut } from '../api/session.js';
import { go } from '../support/address.js';
import { useStore } from '../support/store.js';
import { IconButton } from '../ui/button.js';
import { chooseTheme, theme } from './theme.js';

const THEMES = [
  ['system', 'Theme of the system', Monitor],
  ['light', 'Light theme', Sun],
  ['dark', 'Dark theme', Moon],
] as const;

function leave(): void {
  signOut();
  go('/');
}

export function Account(): ReactNode {
  const { tenant } = useIdentity();
  const chosen = useStore(theme);
  return (
    <div className="account">
      <div className="row spread">
        <a className="reference-link" href="docs" target="_blank" rel="noopener">
          <Braces />
          API
        </a>
        <div className="segments" role="group" aria-label="Theme">
          {THEMES.map(([value, label, Icon]) => (
            <button
              key={value}
              type="button"
              aria-label={label}
              title={label}
              aria-pressed={value === chosen}
              onClick={() => chooseTheme(value)}
            >
              <Icon />
            </button>
          ))}
        </div>
      </div>
      <div className="account-name">
        <span className="avatar" aria-hidden>
          {(tenant ?? 'operator').charAt(0)}
        </span>
        <div>
          <strong>{tenant ?? 'Operator'}</strong>
          <span>{tenant ? 'Tenant admin' : 'All tenants'}</span>
        </div>
        <IconButton label="Sign out" icon={LogOut} onClick={leave} />
      </div>
    </div>
  );
}
