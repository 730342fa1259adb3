import { z } from 'zod';

const MAX_NAME = 254;
const MIN_PASSWORD = 15;
const MAX_PASSWORD = 1024;

/** Counts as a person would, so that neither a surrogate pair nor a combining accent counts twice. */
function characters(text: string): number {
  return [...text.normalize('NFC')].length;
}

/** A name or an e-mail address, as typed at sign-in. */
export const typedName = z.string().trim().max(MAX_NAME, `may have ${MAX_NAME} characters at most`);

/** A password, as typed at sign-in: never trimmed and never cut. */
export const typedPassword = z
  .string()
  .refine((text) => characters(text) <= MAX_PASSWORD, `may have ${MAX_PASSWORD} characters at most`);

/** A password that is being set. */
export const newPassword = typedPassword.refine(
  (text) => characters(text) >= MIN_PASSWORD,
  `needs at least ${MIN_PASSWORD} characters`,
);

/** A new user's name. Invisible characters are refused, since they would make two names look alike. */
export const newUsername = typedName
  .min(1, 'must not be empty')
  .regex(/^[^\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]*$/u, 'must not hold control or invisible characters');

/** A new user's e-mail address. A form's empty field means none. */
export const newEmail = newUsername
  .regex(/^[^\s@]+@[^\s@]+$/, 'is not an e-mail address')
  .or(z.string().trim().max(0))
  .nullish()
  .transform((email) => email || null);

/** One of the configured roles, in any letter case. */
export function roleIn(roles: readonly string[]): z.ZodType<string> {
  return z
    .string()
    .transform((typed) => roles.find((role) => role.toLowerCase() === typed.trim().toLowerCase()))
    .pipe(z.string(`must be one of ${roles.join(', ')}`));
}
