import { randomUUID } from 'node:crypto';
import type { Account } from '../../accounts/users/account.js';
import type { AuthUser } from '../../core/auth-user.js';
import type { Services } from '../../services/index.js';
import { type Command, readList } from '../../services/store/batch.js';
import type { UserCall } from '../../web/call.js';
import { type AccessRequest, consentOf } from './consents.js';

/** Seconds for which an authorization code or a device code works. */
export const CODE_TTL = 10 * 60;
/** The store keeps one longer, to tell a second use or a late poll from a code that never was. */
const KEPT_SECONDS = 60 * 60;

/** What a code was issued for. */
export interface GrantRequest extends AccessRequest {
  kind: 'code' | 'device';
  clientId: string;
  expiresAt: number;
  challenge?: string | undefined;
  redirectUri?: string;
  /** The token request must repeat the redirect URI if the authorization request named it. */
  namedRedirect?: boolean;
  nonce?: string | undefined;
}

/** A user's yes. */
export interface Approval {
  userId: string;
  version: number;
  mfa: boolean;
  signedInAt: string;
  providerSignedInAt?: AuthUser['providerSignedInAt'];
  consentId: string;
  /** Chosen now, so that a second use of the code knows what to end. */
  sessionId: string;
}

/** A code as the store has it. */
export interface StoredGrant {
  key: string;
  request: GrantRequest;
  /** Null while a device waits for its user. */
  approval: Approval | 'denied' | null;
  isUsed: boolean;
  polledAt: number;
}

/** The approval that a signed-in user gives a client to which they have consented. */
export function approvalBy({ user }: UserCall, account: Account, clientId: string): Approval {
  return {
    ...{
      userId: user.id,
      version: account.version,
      mfa: user.mfa,
      signedInAt: user.signedInAt ?? '',
      providerSignedInAt: user.providerSignedInAt,
    },
    ...{ consentId: consentOf(account, clientId)?.id ?? '', sessionId: randomUUID() },
  };
}

/** The writes that store a code. */
export function grantWrites(key: string, request: GrantRequest, approval: Approval | null): Command[] {
  return [
    ['HSETNX', key, 'request', JSON.stringify(request)],
    ['HSETNX', key, 'approval', JSON.stringify(approval)],
    ['EXPIRE', key, KEPT_SECONDS],
  ];
}

/** Reads a code of one kind, by its digest. */
export async function readGrant(
  { store }: Services,
  kind: GrantRequest['kind'],
  digest: string,
): Promise<StoredGrant | null> {
  const key = store.keys.grant(digest);
  const [text, approval = 'null', used, polledAt] = await readList(store, [
    'HMGET',
    key,
    'request',
    'approval',
    'used',
    'polledAt',
  ]);
  const request: GrantRequest | null = text ? JSON.parse(text) : null;
  return request?.kind === kind
    ? { key, request, approval: JSON.parse(approval), isUsed: used === '1', polledAt: Number(polledAt) }
    : null;
}

/** Seconds that a device must leave between polls. */
export const POLL_INTERVAL = 5;
