import * as z from 'zod';
import type { Totp } from '../../accounts/credentials/totp.js';
import type { Services } from '../../services/index.js';

/** Another product's secret in base32, in any case, with or without spaces and padding. Many issue only 80 bits. */
export const totpSecret = z
  .string()
  .transform((text) => text.replace(/[\s=-]/g, '').toUpperCase())
  .pipe(z.string().regex(/^[A-Z2-7]{16,256}$/, 'must be 16 to 256 characters of base32'));

/**
 * Gives what turns a `totpSecret` into the stored credential, for codes of SHA-1, 6 digits and 30 seconds. Call it once
 * for an import, and not in a dry run: it may store a data key. What it gives never asks the store.
 */
export async function totpImporter({ keyring }: Services): Promise<(secret: string) => Promise<Totp>> {
  const seal = await keyring.sealer();
  return async (secret) => ({ secret: await seal(secret), step: 0 });
}
