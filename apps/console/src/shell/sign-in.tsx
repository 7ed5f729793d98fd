import { type ReactNode, useEffect, useState } from 'react';
import { explain, hasCode } from '../api/explain.js';
import { clientFor, signIn } from '../api/session.js';
import type { Identity } from '../api/types.js';
import { Button } from '../ui/button.js';
import { Checkbox, TextField } from '../ui/fields.js';
import { FormValues } from '../ui/form-values.js';
import { Notice } from '../ui/notice.js';
import { Brand } from './brand.js';

export const WRONG_ROLE = 'That key is for an application. The console needs an admin key or the operator key.';
const UNKNOWN_KEY = 'The server does not know that key. Check that you copied all of it.';

export function mayUseConsole({ role }: Identity): boolean {
  return role === 'admin' || role === 'operator';
}

/** Undefined for a key that may sign in. */
async function objectionTo(key: string): Promise<string | undefined> {
  // Such a key cannot even be put in a header.
  if (/[^\x20-\xff]/.test(key)) return UNKNOWN_KEY;
  try {
    return mayUseConsole(await clientFor(() => key).getIdentity()) ? undefined : WRONG_ROLE;
  } catch (error) {
    return hasCode(error, 'unauthorized') ? UNKNOWN_KEY : explain(error);
  }
}

export function SignIn({ reason }: { reason: string | undefined }): ReactNode {
  const [objection, setObjection] = useState(reason);
  const [isBusy, setBusy] = useState(false);
  useEffect(() => {
    document.title = 'Sign in · Stepwell';
  }, []);

  async function submit(values: FormValues): Promise<void> {
    setBusy(true);
    const found = await objectionTo(values.text('key'));
    setBusy(false);
    setObjection(found);
    if (!found) signIn(values.text('key'), values.isChecked('stay') ? 'device' : 'tab');
  }

  return (
    <main className="doorway">
      <Brand />
      <form
        className="card sign-in"
        onSubmit={(event) => {
          event.preventDefault();
          void submit(new FormValues(event.currentTarget));
        }}
      >
        <div>
          <h1>Sign in</h1>
          <p className="muted">Use a tenant’s admin key, or the operator key to manage tenants.</p>
        </div>
        <TextField
          label="Key"
          name="key"
          type="password"
          autoComplete="current-password"
          placeholder="sw_…"
          required
          autoFocus
        />
        <Checkbox label="Stay signed in on this device" name="stay" />
        {objection && <Notice tone="bad">{objection}</Notice>}
        <Button type="submit" look="primary" isBusy={isBusy}>
          Sign in
        </Button>
      </form>
      <p className="muted">First time here? The server printed a sign-in link when it first started.</p>
    </main>
  );
}
