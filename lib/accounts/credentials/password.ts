import type { CredentialKind } from './kind.js';

/** The password's hash: Argon2id, or another system's until the next sign-in. It is listed as whether there is one. */
export const password: CredentialKind<string | null, boolean> = {
  read: ({ passwordHash }) => passwordHash || null,
  write: (hash) => ({ passwordHash: hash ?? '' }),
  list: (hash) => hash !== null,
  endedBy: [],
};
