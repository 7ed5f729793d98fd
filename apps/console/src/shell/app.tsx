import { type ReactNode, useEffect } from 'react';
import { IdentityContext } from '../api/identity.js';
import { useApi } from '../api/queries.js';
import { dropRefusedKey, offeredKey, session, signIn, signOut } from '../api/session.js';
import type { Identity } from '../api/types.js';
import { useStore } from '../support/store.js';
import { Button } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { Loaded } from '../ui/states.js';
import { Toasts } from '../ui/toasts.js';
import { Layout } from './layout.js';
import { mayUseConsole, SignIn, WRONG_ROLE } from './sign-in.js';

function OfferedKeyDialog({ identity }: { identity: Identity }): ReactNode {
  const key = useStore(offeredKey);
  if (!key) return null;
  const decline = (): void => offeredKey.set(undefined);
  const accept = (): void => {
    signOut();
    signIn(key);
  };
  return (
    <Dialog title="Switch to another key?" onClose={decline}>
      <div className="dialog-body">
        <p>
          You are signed in {identity.tenant ? `to the tenant ${identity.tenant}` : 'as the operator'}, and the link
          that you opened holds another key. Switch only if you trust where it came from. Unsaved edits are dropped.
        </p>
      </div>
      <footer>
        <Button onClick={decline}>Stay signed in</Button>
        <Button look="primary" onClick={accept}>
          Switch
        </Button>
      </footer>
    </Dialog>
  );
}

function SignedIn(): ReactNode {
  const query = useApi('getIdentity', {});
  const identity = query.data;
  const isRefused = identity !== undefined && !mayUseConsole(identity);
  useEffect(() => {
    if (isRefused) dropRefusedKey(WRONG_ROLE);
  }, [isRefused]);
  if (!identity || isRefused) {
    return (
      <main className="doorway">
        <Loaded from={query}>{() => null}</Loaded>
      </main>
    );
  }

  return (
    <IdentityContext value={identity}>
      <Layout />
      <OfferedKeyDialog identity={identity} />
    </IdentityContext>
  );
}

export function App(): ReactNode {
  const { key, endedBecause } = useStore(session);
  return (
    <>
      {key ? <SignedIn key={key} /> : <SignIn reason={endedBecause} />}
      <Toasts />
    </>
  );
}
