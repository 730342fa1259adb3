import { Secret, TOTP } from 'otpauth';
import * as z from 'zod';
import { visitorFieldError } from '../../core/catalogue/visitor-errors.js';
import { type GatehouseError, hasCode } from '../../core/errors.js';
import type { Services } from '../../services/index.js';
import { factorLimitId } from '../../services/rate-limits/login.js';
import { digest } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';
import { record } from '../audit/actions.js';
import type { Account } from '../users/account.js';
import { changeAccount, type Edit } from '../users/changes.js';
import { attempt } from './attempt.js';

const RECOVERY_CODES = 10;
/** 120 bits, which is enough for a plain hash to keep safe. */
const RECOVERY_BYTES = 15;

const plain = (code: string): string =>
  code
    .normalize('NFKC')
    .replace(/[\s\p{Pd}]/gu, '')
    .toUpperCase();

/** A code as people type it: with spaces or dashes, in either case, or as a JSON number that lost its leading zeros. */
export const typedCode = z
  .union([
    z.string().max(100),
    z
      .int()
      .min(0)
      .transform((code) => String(code).padStart(6, '0')),
  ])
  .transform(plain);

const isTotpCode = (code: string): boolean => /^\d{6}$/.test(code);

/** The error for a code that is wrong or used. The words follow from what was typed, never from why it was refused. */
function wrongCode(code: string): GatehouseError {
  return visitorFieldError(
    'code',
    isTotpCode(code) ? 'factor.wrongAppCode' : 'factor.wrongCode',
    {},
    'invalid_credentials',
  );
}

/** A new secret in base32. */
export function newTotpSecret(): string {
  return new Secret({ size: 20 }).base32;
}

/** The `otpauth:` URI that an authenticator app scans. */
export function totpUri({ config }: Services, { username }: Account, secret: string): string {
  return new TOTP({ issuer: config.siteName.replaceAll(':', ' '), label: username, secret }).toString();
}

/**
 * The time step of which this is the code, allowing one step either way, or null.
 *
 * @see https://www.rfc-editor.org/rfc/rfc6238#section-5.2
 */
export async function stepOf({ keyring, now }: Services, sealedSecret: string, code: string): Promise<number | null> {
  if (!isTotpCode(code)) return null;
  const totp = new TOTP({ secret: await keyring.open(sealedSecret) });
  const timestamp = now();
  const drift = totp.validate({ token: code, timestamp, window: 1 });
  return drift === null ? null : totp.counter({ timestamp }) + drift;
}

/** Codes to show once, and the digests to store. */
export function newRecoveryCodes(): { recoveryCodes: string[]; digests: string[] } {
  const codes = Array.from({ length: RECOVERY_CODES }, () => new Secret({ size: RECOVERY_BYTES }).base32);
  return {
    recoveryCodes: codes.map((code) => code.toLowerCase().replace(/.{4}(?!$)/g, '$&-')),
    digests: codes.map(digest),
  };
}

async function spend(services: Services, account: Account, code: string): Promise<Edit> {
  const { recoveryCodes, totp } = account.credentials;
  const unused = recoveryCodes.filter((hash) => hash !== digest(code));
  if (unused.length < recoveryCodes.length) return { credentials: { recoveryCodes: unused } };
  const step = totp && (await stepOf(services, totp.secret, code));
  if (!totp || step === null || step <= totp.step) throw wrongCode(code);
  return { credentials: { totp: { ...totp, step } } };
}

/** Uses up an authenticator code or a recovery code, and says which it was. Throws if it is neither. */
export async function checkCode(call: Call, target: Account, code: string): Promise<string> {
  const { services } = call;
  const verify = (): Promise<Account | null> =>
    changeAccount(services, target.id, (account) => spend(services, account, code)).catch((thrown) => {
      if (hasCode(thrown, 'invalid_credentials')) return null;
      throw thrown;
    });
  if (!(await attempt(call, { method: 'code', target, account: factorLimitId(target.id), verify })))
    throw wrongCode(code);
  if (isTotpCode(code)) return 'authenticator';
  await record(call, 'recovery_code_used', { actor: target, target });
  return 'recovery code';
}

export const recoveryCodesReply = z.object({ recoveryCodes: z.array(z.string()) });
