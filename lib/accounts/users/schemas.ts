import * as z from 'zod';
import type { Config } from '../../core/config.js';
import { GROUP, MAX_GROUPS } from '../../core/groups.js';
import { lowestRole } from '../../core/rules/access.js';
import { ADMIN_TOKEN_USER } from '../../core/tokens/kinds.js';
import { characters } from '../../services/passwords/policy.js';
import { visibleText } from '../../web/fields.js';
import { problem } from '../../web/problems.js';
import { foldName } from './account.js';

const MAX_NAME = 254;
const MAX_DISPLAY_NAME = 100;
const MAX_PASSWORD = 1024;

/** A name or an e-mail address, as typed at sign-in. */
export const typedName = z
  .string()
  .trim()
  .max(MAX_NAME, problem('input.tooLong', { most: MAX_NAME }));

/** A password: never trimmed and never cut. */
export const typedPassword = z
  .string()
  .min(1, problem('input.empty'))
  .refine((text) => characters(text) <= MAX_PASSWORD, problem('input.tooLong', { most: MAX_PASSWORD }));

/** A new user's name. */
export const newUsername = visibleText(MAX_NAME).refine(
  (name) => foldName(name) !== ADMIN_TOKEN_USER,
  problem('input.reserved'),
);

/** The name that a user is shown by. Null or a blank is none. */
export const displayName = z
  .string()
  .trim()
  .nullable()
  .transform((name) => name || null)
  .pipe(visibleText(MAX_DISPLAY_NAME).nullable());

/** One e-mail address. The signs by which a mail service would read it as several, or as another, are refused. */
export const emailAddress = visibleText(MAX_NAME).regex(/^[^\s@,;<>"()]+@[^\s@,;<>"()]+$/, problem('input.email'));

/** An e-mail that may be left out, or left blank. */
export const optionalEmail = z
  .string()
  .trim()
  .nullish()
  .transform((email) => email || null)
  .pipe(emailAddress.nullable());

/** One of the configured roles, in any letter case. */
export function roleIn({ roles }: Config): z.ZodType<string> {
  return z
    .string()
    .transform((typed) => roles.find((role) => role.toLowerCase() === typed.trim().toLowerCase()))
    .pipe(z.string(`must be one of ${roles.join(', ')}`));
}

/** The same, and the lowest role when left out. */
export function roleOrLowest(config: Config): z.ZodType<string> {
  return roleIn(config).prefault(lowestRole(config));
}

/** Groups as a list, or as one text with commas, semicolons or spaces between them, in any letter case. */
export const groupList = z
  .union([z.string().max(2048), z.array(z.string().max(64)).max(100)], 'must be a list of names')
  .transform((typed) => [
    ...new Set(
      [typed]
        .flat()
        .join()
        .toLowerCase()
        .match(/[^\s,;]+/g) ?? [],
    ),
  ])
  .pipe(
    z
      .array(z.string())
      .max(MAX_GROUPS, `may be ${MAX_GROUPS} at most`)
      .refine(
        (names) => names.every((name) => GROUP.test(name)),
        'must be names of up to 32 letters a to z, digits, - and _',
      ),
  );
