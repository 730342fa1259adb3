import type { CredentialKind } from './kind.js';
import { manyRecords } from './kind.js';

/** What a user has allowed an app. */
export interface Consent {
  /** The app's tokens carry this, and end with it. Allowing the app again gives a new one. */
  id: string;
  clientId: string;
  /** By server, since a scope that was allowed on one is not allowed on another. */
  scopes: Record<string, string[]>;
  createdAt: string;
}

/** A consent as it is listed: under its client's id, with the scopes of all servers together. */
export interface ConsentView {
  id: string;
  scopes: string[];
  createdAt: string;
}

export const consents: CredentialKind<Consent[], ConsentView[]> = {
  ...manyRecords<Consent>('app', ({ clientId }) => clientId),
  list: (held) =>
    held.map(({ clientId, scopes, createdAt }) => ({
      id: clientId,
      scopes: [...new Set(Object.values(scopes).flat())],
      createdAt,
    })),
  endedBy: [],
};
