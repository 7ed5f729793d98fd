import { createContext, useContext } from 'react';
import type { Identity } from './types.js';

export const IdentityContext = createContext<Identity | undefined>(undefined);

export function useIdentity(): Identity {
  const identity = useContext(IdentityContext);
  if (!identity) throw new Error('Only pages behind the sign-in have an identity.');
  return identity;
}
