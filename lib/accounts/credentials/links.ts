import type { Maker } from '../../core/makers.js';
import type { CredentialKind } from './kind.js';
import { oneRecord } from './kind.js';

/** A single-use link. An account holds one of each kind, so a new link replaces the last. */
export interface Link {
  hash: string;
  expiresAt: string;
  /** For a link that confirms an e-mail: the one that it went to. */
  email?: string | undefined;
  /** For a reset link that an administrator made. */
  maker?: Maker | undefined;
}

type LinkKind = CredentialKind<Link | null, { expiresAt: string; email: string | null } | null>;

function linkIn(field: string): LinkKind {
  return {
    ...oneRecord<Link>(field),
    list: (link) => link && { expiresAt: link.expiresAt, email: link.email ?? null },
    // A link may have gone to the old mailbox, or been asked for by someone who knew the old password.
    endedBy: ['password-changed', 'email-changed', 'disabled'],
    unspent: (saved, now) => (saved?.hash === now?.hash ? saved : null),
  };
}

/** Lets its holder choose a new password. */
export const resetLink = linkIn('reset');

/** Gives the account the e-mail that it was sent to. */
export const verifyLink = linkIn('verify');
