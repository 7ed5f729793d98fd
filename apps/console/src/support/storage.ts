import { useEffect, useState, type Dispatch, type SetStateAction } from 'react';

/** What is kept for the `tab` survives a reload; what is kept for the `device` also survives closing the browser. */
type Lifetime = 'tab' | 'device';

const PREFIX = 'stepwell.';

/** A browser may refuse storage or have none left. The console then works from memory. */
function withStorage<Result>(lifetime: Lifetime, work: (storage: Storage) => Result): Result | undefined {
  try {
    return work(lifetime === 'tab' ? sessionStorage : localStorage);
  } catch {
    return undefined;
  }
}

export function recall<Value>(lifetime: Lifetime, name: string): Value | undefined {
  return withStorage(lifetime, (storage) => JSON.parse(storage.getItem(PREFIX + name) ?? '') as Value);
}

/** Keeping `undefined` forgets the name. */
export function keep(lifetime: Lifetime, name: string, value: unknown): void {
  withStorage(lifetime, (storage) =>
    value === undefined ? storage.removeItem(PREFIX + name) : storage.setItem(PREFIX + name, JSON.stringify(value)),
  );
}

export function forgetTab(): void {
  withStorage('tab', (storage) => {
    for (const name of Object.keys(storage)) if (name.startsWith(PREFIX)) storage.removeItem(name);
  });
}

/** State that survives a reload. `name` must not change while the component is mounted. */
export function useKeptState<Value>(name: string): [Value | undefined, Dispatch<SetStateAction<Value | undefined>>] {
  const [value, setValue] = useState(() => recall<Value>('tab', name));
  useEffect(() => keep('tab', name, value), [name, value]);
  return [value, setValue];
}
