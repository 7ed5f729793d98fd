import { createStore, useStore } from './store.js';

/** The part of the address after `#`, such as `#/runs?status=failed`. */
export interface Address {
  segments: string[];
  query: Record<string, string | undefined>;
}

type Query = Record<string, string | number | undefined>;

function read(): Address {
  const [, path = '', query = ''] = /^#?([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  return { segments: path.split('/').filter(Boolean), query: Object.fromEntries(new URLSearchParams(query)) };
}

const address = createStore<Address>({ segments: [], query: {} });

export function watchAddress(): void {
  address.set(read());
  addEventListener('hashchange', () => address.set(read()));
}

export function useAddress(): Address {
  return useStore(address);
}

/** Every id and name in a path is safe in an address as it is. Empty values are left out of the query. */
export function href(path: string, query: Query = {}): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return `#${path}${given.length > 0 ? `?${new URLSearchParams(given).toString()}` : ''}`;
}

export function go(path: string, query?: Query): void {
  location.hash = href(path, query);
  // Before the event, so that the page of something just deleted does not read it again.
  address.set(read());
}

/** Changes filters and the like in place, with no new entry in the history. */
export function setQuery(changes: Query): void {
  const { segments, query } = read();
  history.replaceState(null, '', href(`/${segments.join('/')}`, { ...query, ...changes }));
  address.set(read());
}
