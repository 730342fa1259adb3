import { randomUUID } from 'node:crypto';
import type { AuthenticationResponseJSON, RegistrationResponseJSON } from '@simplewebauthn/server';
import * as z from 'zod';
import { withItem } from '../../accounts/credentials/kind.js';
import { handlePointer, type Passkey, userHandleOf } from '../../accounts/credentials/passkeys.js';
import { attempt } from '../../accounts/sign-in/attempt.js';
import { requireOffered } from '../../accounts/sign-in/offered.js';
import type { Account } from '../../accounts/users/account.js';
import { changeAccount } from '../../accounts/users/changes.js';
import { readAccount } from '../../accounts/users/lookup.js';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import { type GatehouseError, hasCode } from '../../core/errors.js';
import { isPlainLoopback } from '../../core/http/loopback.js';
import type { Services } from '../../services/index.js';
import { clientIp } from '../../services/rate-limits/ip-address.js';
import { factorLimitId } from '../../services/rate-limits/login.js';
import { type Change, readValue } from '../../services/store/batch.js';
import { digest, idOf } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';

const CHALLENGE_TTL = 10 * 60;

/** Loaded on first use: most requests need none of its certificate code. */
const webauthn = (): Promise<typeof import('@simplewebauthn/server')> => import('@simplewebauthn/server');

function parseJson(sent: unknown): unknown {
  try {
    return typeof sent === 'string' ? JSON.parse(sent) : sent;
  } catch {
    return null;
  }
}

/** What the browser's credential gives as JSON, as an object or as a form's text. The library checks the rest. */
export const passkeyResponse = z.preprocess(
  parseJson,
  z.looseObject({ id: z.string(), response: z.looseObject({ userHandle: z.string().nullish() }) }, 'is not a passkey'),
);

type Sent = z.infer<typeof passkeyResponse>;

/** Browsers take no IP address as a relying party, so on this machine passkeys belong to `localhost`. */
function relyingParty({ config, services, request }: Call): { expectedRPID: string; expectedOrigin: string } {
  // Every ceremony comes through here.
  requireOffered(config, 'passkeys');
  const { origin } = services.settings;
  const url = new URL(origin);
  if (isPlainLoopback(origin)) url.hostname = 'localhost';
  const used = request.headers.get('origin');
  if (used !== null && used !== url.origin) {
    throw visitorError('invalid_request', 'passkey.wrongOrigin', { origin: url.origin });
  }
  return { expectedRPID: url.hostname, expectedOrigin: url.origin };
}

/** A challenge is a signed token, so that asking for one stores nothing. `use` names the ceremony and its user. */
function newChallenge({ tokens }: Services, use: string): Promise<string> {
  return tokens.signPayload('passkey', { use, nonce: randomUUID() }, CHALLENGE_TTL);
}

/** The check of a challenge, and the change that then marks it as used. */
function challengeFor(
  { tokens, store }: Services,
  use: string,
): { expectedChallenge(sent: string): Promise<boolean>; used(): Change } {
  let key = '';
  return {
    async expectedChallenge(sent) {
      const payload = await tokens.verifyPayload<{ use: string; nonce: string }>(
        'passkey',
        Buffer.from(sent, 'base64url').toString(),
      );
      key = store.keys.challenge(digest(payload?.nonce ?? ''));
      return payload?.use === use;
    },
    used: () => ({
      conditions: [[['EXISTS', key], 'is', 0, refused()]],
      writes: [['SET', key, 1, 'EX', 2 * CHALLENGE_TTL]],
    }),
  };
}

const refused = (): GatehouseError => visitorError('invalid_credentials', 'passkey.refused');
const credentialsOf = (account: Account): { id: string }[] =>
  account.credentials.passkeys.map(({ credentialId: id }) => ({ id }));

/** The options for making a passkey. It is discoverable, so that signing in needs no name. */
export async function creationOptions(call: Call, account: Account): Promise<object> {
  return (await webauthn()).generateRegistrationOptions({
    rpID: relyingParty(call).expectedRPID,
    rpName: call.config.siteName,
    userID: new TextEncoder().encode(userHandleOf(account.id)),
    userName: account.username,
    userDisplayName: account.name ?? account.username,
    challenge: await newChallenge(call.services, `create ${account.id}`),
    excludeCredentials: credentialsOf(account),
    authenticatorSelection: { residentKey: 'required', userVerification: 'preferred' },
  });
}

/**
 * Drops the attestation, as a browser does when none is asked for. The library would otherwise walk the sender's
 * certificates, and may fetch the revocation lists that they name.
 */
async function withoutAttestation(sent: Sent): Promise<RegistrationResponseJSON> {
  const { decodeAttestationObject, isoBase64URL, isoCBOR } = await import('@simplewebauthn/server/helpers');
  const { response, ...credential } = sent as unknown as RegistrationResponseJSON;
  const authData = decodeAttestationObject(isoBase64URL.toBuffer(response.attestationObject)).get('authData');
  const bare = new Map(Object.entries({ fmt: 'none', attStmt: new Map(), authData }));
  return { ...credential, response: { ...response, attestationObject: isoBase64URL.fromBuffer(isoCBOR.encode(bare)) } };
}

/** Checks a new passkey. Gives its record, and the change that uses its challenge up. */
export async function checkNewPasskey(
  call: Call,
  userId: string,
  sent: Sent,
  name: string,
): Promise<[Passkey, Change]> {
  const { expectedChallenge, used } = challengeFor(call.services, `create ${userId}`);
  const expected = { ...relyingParty(call), expectedChallenge, requireUserVerification: false };
  const { verifyRegistrationResponse } = await webauthn();
  const result = await withoutAttestation(sent)
    .then((response) => verifyRegistrationResponse({ response, ...expected }))
    .catch(() => null);
  if (!result?.verified) throw visitorError('invalid_request', 'passkey.refused');
  const { id, publicKey, counter } = result.registrationInfo.credential;
  const key = { id: idOf(id), credentialId: id, publicKey: Buffer.from(publicKey).toString('base64url'), counter };
  return [{ ...key, name, createdAt: new Date(call.services.now()).toISOString(), lastUsedAt: null }, used()];
}

/** The options for using a passkey: as the second factor of an account, or else by itself. */
export async function requestOptions(call: Call, secondFor?: Account): Promise<object> {
  return (await webauthn()).generateAuthenticationOptions({
    rpID: relyingParty(call).expectedRPID,
    challenge: await newChallenge(call.services, `get ${secondFor?.id ?? ''}`),
    allowCredentials: secondFor ? credentialsOf(secondFor) : [],
    userVerification: secondFor ? 'discouraged' : 'required',
  });
}

async function spendAnswer(call: Call, userId: string, sent: Sent, secondFor: Account | undefined): Promise<Account> {
  const { services } = call;
  const { expectedChallenge, used } = challengeFor(services, `get ${secondFor?.id ?? ''}`);
  const expected = { ...relyingParty(call), expectedChallenge, requireUserVerification: !secondFor };
  return changeAccount(services, userId, async ({ credentials: { passkeys } }) => {
    const passkey = passkeys.find(({ id }) => id === idOf(sent.id));
    if (!passkey) throw refused();
    const credential = {
      id: passkey.credentialId,
      publicKey: new Uint8Array(Buffer.from(passkey.publicKey, 'base64url')),
      counter: passkey.counter,
    };
    const result = await (await webauthn())
      .verifyAuthenticationResponse({
        response: sent as unknown as AuthenticationResponseJSON,
        credential,
        ...expected,
      })
      .catch(() => null);
    if (!result?.verified) throw refused();
    const use = { counter: result.authenticationInfo.newCounter, lastUsedAt: new Date(services.now()).toISOString() };
    return { credentials: { passkeys: withItem(passkeys, { ...passkey, ...use }) }, also: [used()] };
  });
}

async function ownerOf(services: Services, handle: string): Promise<Account | null> {
  const pointer = handlePointer(services.store.keys, handle);
  return readAccount(services, pointer ? await readValue(services.store, ['GET', pointer]) : handle);
}

/** Uses up a passkey's answer to a challenge, and gives its account. By itself, a passkey must have verified its user. */
export async function checkPasskey(call: Call, sent: Sent, secondFor?: Account): Promise<Account> {
  const target =
    secondFor ?? (await ownerOf(call.services, Buffer.from(sent.response.userHandle ?? '', 'base64url').toString()));
  const verify = async (): Promise<Account | null> =>
    target &&
    spendAnswer(call, target.id, sent, secondFor).catch((thrown) => {
      if (hasCode(thrown, 'invalid_credentials')) return null;
      throw thrown;
    });
  // Counted against the account, a stranger's bad answers could lock its owner out. A signature cannot be guessed anyway.
  const account = secondFor ? factorLimitId(secondFor.id) : `passkey ${clientIp(call.request)} ${sent.id}`;
  const proven = await attempt(call, { method: 'passkey', target, account, verify });
  if (!proven) throw refused();
  return proven;
}
