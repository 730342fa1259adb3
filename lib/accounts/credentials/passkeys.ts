import * as z from 'zod';
import type { Keys } from '../../core/store/keys.js';
import { idOf } from '../../services/store/digest.js';
import type { CredentialKind } from './kind.js';
import { manyRecords } from './kind.js';

/** A WebAuthn credential. */
export interface Passkey {
  /** A digest of `credentialId`, which may be long. */
  id: string;
  credentialId: string;
  /** COSE, in base64url. */
  publicKey: string;
  counter: number;
  name: string;
  createdAt: string;
  lastUsedAt: string | null;
}

export const passkeyView = z.object({
  id: z.string(),
  name: z.string(),
  createdAt: z.iso.datetime(),
  lastUsedAt: z.iso.datetime().nullable(),
});

/** @see https://www.w3.org/TR/webauthn-3/#user-handle */
const MAX_HANDLE_BYTES = 64;
/** No id has a space. */
const DIGESTED = 'digest ';

/** What a passkey knows its user by: the id, or its digest if it is too long. */
export function userHandleOf(userId: string): string {
  return Buffer.byteLength(userId) <= MAX_HANDLE_BYTES ? userId : DIGESTED + idOf(userId);
}

/** The key that holds the id for a handle, unless the handle is the id. */
export function handlePointer(keys: Keys, handle: string): string | null {
  return handle.startsWith(DIGESTED) ? keys.identity(idOf(handle)) : null;
}

export const passkeys: CredentialKind<Passkey[], z.infer<typeof passkeyView>[]> = {
  ...manyRecords<Passkey>('passkey', ({ id }) => id),
  list: (held) => held.map(({ id, name, createdAt, lastUsedAt }) => ({ id, name, createdAt, lastUsedAt })),
  endedBy: ['factors-removed'],
  indexes(held, keys, userId) {
    const pointer = held.length > 0 && handlePointer(keys, userHandleOf(userId));
    return pointer ? { pointers: [[pointer, 'identity_taken']] } : {};
  },
};
