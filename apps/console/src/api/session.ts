import { type Client, createClient } from '#client';
import { forgetTab, keep, recall } from '../support/storage.js';
import { createStore } from '../support/store.js';

interface Session {
  key?: string;
  /** Why the last session ended, unless it was on request. */
  endedBecause?: string;
}

export const session = createStore<Session>({ key: recall('tab', 'key') ?? recall('device', 'key') });

/** The key of a link that was opened while another was signed in. A link must not switch tenants unnoticed. */
export const offeredKey = createStore<string | undefined>(undefined);

export function clientFor(key: () => string): Client {
  return createClient({ url: new URL('.', location.href).href, key, maxRetries: 1 });
}

export const api = clientFor(() => session.get().key ?? '');

export function signIn(key: string, lifetime: 'tab' | 'device' = 'tab'): void {
  keep('tab', 'key', undefined);
  keep(lifetime, 'key', key);
  offeredKey.set(undefined);
  session.set({ key });
}

export function signOut(): void {
  forgetTab();
  keep('device', 'key', undefined);
  session.set({});
}

/** Unsaved edits stay, for when their author has signed in again. */
export function dropRefusedKey(endedBecause: string): void {
  const { key } = session.get();
  if (key === undefined) return;
  for (const lifetime of ['tab', 'device'] as const)
    if (recall(lifetime, 'key') === key) keep(lifetime, 'key', undefined);
  const offered = offeredKey.get();
  if (offered) signIn(offered);
  else session.set({ endedBecause });
}

function takeKeyFromAddress(): void {
  const key = /^#key=([\x21-\x7e]+)$/.exec(location.hash)?.[1];
  if (key === undefined) return;
  history.replaceState(null, '', '#/');
  const current = session.get().key;
  if (current === undefined) signIn(key);
  else if (current !== key) offeredKey.set(key);
}

export function watchForSignInLinks(): void {
  takeKeyFromAddress();
  addEventListener('hashchange', takeKeyFromAddress);
}
