import { type Break, broken, missingFrom } from './breaks.ts';

export function compareSettings(before: string[], after: string[]): Break[] {
  return missingFrom(after, before).flatMap((name) => broken('is no longer read', `setting ${name}`));
}
