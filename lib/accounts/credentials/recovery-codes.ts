import type { CredentialKind, StoredFields } from './kind.js';

/** The digests of the recovery codes that have not been used. They are listed as their number. */
export const recoveryCodes: CredentialKind<string[], number> = {
  read: ({ recovery }) => JSON.parse(recovery || '[]'),
  write: (digests): StoredFields => (digests.length > 0 ? { recovery: JSON.stringify(digests) } : {}),
  list: (digests) => digests.length,
  endedBy: ['factors-removed'],
  unspent: (saved, now = []) => saved.filter((code) => now.includes(code)),
};
