import { useSyncExternalStore } from 'react';

/** A value that lives outside React. */
export interface Store<Value> {
  get(this: void): Value;
  set(this: void, value: Value): void;
  subscribe(this: void, listener: () => void): () => void;
}

export function createStore<Value>(initial: Value): Store<Value> {
  let current = initial;
  const listeners = new Set<() => void>();
  return {
    get: () => current,
    set(value): void {
      current = value;
      for (const listener of listeners) listener();
    },
    subscribe(listener): () => void {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

export function useStore<Value>(store: Store<Value>): Value {
  return useSyncExternalStore(store.subscribe, store.get);
}
