import type { ReactNode } from 'react';
import { formatMoment, formatRelative } from '../support/format.js';
import { createStore, useStore } from '../support/store.js';

const TICK_MS = 20_000;

const now = createStore(Date.now());
setInterval(() => now.set(Date.now()), TICK_MS);

export function Time({ value }: { value: string }): ReactNode {
  return (
    <time dateTime={value} title={formatMoment(value)}>
      {formatRelative(value, useStore(now))}
    </time>
  );
}
