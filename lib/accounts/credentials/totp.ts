import type { CredentialKind } from './kind.js';
import { oneRecord } from './kind.js';

/** An authenticator app that has been confirmed. */
export interface Totp {
  /** Sealed by the keyring. */
  secret: string;
  /** The time step of the last code that was used. Only a later one is accepted. */
  step: number;
}

/** An authenticator that waits for its first code. */
export interface TotpDraft {
  /** Sealed by the keyring. */
  secret: string;
  /** The one session that may be shown the secret again. */
  sessionId: string;
}

export const totp: CredentialKind<Totp | null, boolean> = {
  ...oneRecord<Totp>('totp'),
  list: (held) => held !== null,
  endedBy: ['factors-removed'],
};

export const totpDraft: CredentialKind<TotpDraft | null, boolean> = {
  ...oneRecord<TotpDraft>('totpDraft'),
  list: (held) => held !== null,
  endedBy: ['factors-removed'],
};
