import type { ReactNode } from 'react';
import { capitalize } from '../support/format.js';

type Tone = 'neutral' | 'good' | 'warn' | 'bad' | 'info';

const STATUS_TONES: Record<string, Tone> = {
  completed: 'good',
  ready: 'good',
  ok: 'good',
  active: 'good',
  passed: 'good',
  running: 'info',
  processing: 'info',
  waiting: 'warn',
  denied: 'warn',
  suspended: 'warn',
  unknown: 'warn',
  failed: 'bad',
  error: 'bad',
};

export function Badge({ tone = 'neutral', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge ${tone}`}>{children}</span>;
}

export function Status({ status }: { status: string }): ReactNode {
  return <span className={`badge dotted ${STATUS_TONES[status] ?? 'neutral'}`}>{capitalize(status)}</span>;
}
