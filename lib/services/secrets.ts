import { generateKeyPairSync, randomBytes } from 'node:crypto';

/** 32 random bytes: an `AUTH_SECRET` or an admin token. */
export function generateSecret(): string {
  return randomBytes(32).toString('base64url');
}

/** An `AUTH_SIGNING_KEY`: an RSA key in PKCS #8, as one line of base64. */
export function generateSigningKey(): string {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  return privateKey.export({ type: 'pkcs8', format: 'der' }).toString('base64');
}

/** The variables that sign, each with what makes a new entry for it. */
export const SIGNING_SECRETS = { AUTH_SECRET: generateSecret, AUTH_SIGNING_KEY: generateSigningKey };
