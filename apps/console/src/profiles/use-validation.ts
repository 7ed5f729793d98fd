import { useEffect, useState } from 'react';
import { api } from '../api/session.js';
import type { Validation } from '../api/types.js';

const TYPING_PAUSE_MS = 350;

export interface Verdict extends Pick<Validation, 'errors' | 'warnings'> {
  /** What it is about, which may since have been edited. */
  text: string;
  /** Why the server could not be asked. */
  failure?: unknown;
}

/** The server judges the text, since only it knows the tenant's providers, tools and secrets. */
export function useValidation(id: string, text: string): Verdict | undefined {
  const [verdict, setVerdict] = useState<Verdict>();
  useEffect(() => {
    const outdated = new AbortController();
    const { signal } = outdated;
    const timer = setTimeout(() => {
      api.validateProfile({ params: { id }, body: text, signal }).then(
        ({ errors, warnings }) => setVerdict({ text, errors, warnings }),
        (failure: unknown) => signal.aborted || setVerdict({ text, errors: [], warnings: [], failure }),
      );
    }, TYPING_PAUSE_MS);
    return () => {
      clearTimeout(timer);
      outdated.abort();
    };
  }, [id, text]);
  return verdict;
}
