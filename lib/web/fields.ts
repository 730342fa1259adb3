import * as z from 'zod';
import { visitorFieldError } from '../core/catalogue/visitor-errors.js';
import { safeNext } from '../core/http/next.js';
import { problem } from './problems.js';

// Not zod's own lists, which read "disabled" as false.
const spelt = z.stringbool({
  truthy: ['true', 't', '1', 'yes', 'y', 'on'],
  falsy: ['false', 'f', '0', 'no', 'n', 'off'],
});

/** A boolean, as JSON, a form or a database's export spells it. */
export const flag = z.union([z.boolean(), spelt, z.literal([0, 1]).transform(Boolean)], 'must be true or false');

/** The input of a route whose path names one thing. An id of any other shape names nothing. */
export const byId = z.object({ id: z.string().trim().max(256) });

/** The reply of a route that has nothing more to say. */
export const OK = { ok: true } as const;
export const okReply = z.object({ ok: z.literal(true) });

/** Text that others will read. Invisible characters are refused, but for the two joiners that some scripts need. */
export function visibleText(most: number): z.ZodString {
  return z
    .string()
    .trim()
    .regex(/[^\s\p{DI}]/u, problem('input.empty'))
    .max(most, problem('input.tooLong', { most }))
    .regex(/^([^\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]|\p{Join_Control})*$/u, problem('input.invisible'));
}

/** What a person calls a key, a passkey, an app or a link. */
export const label = visibleText(100);

/** An array, or one text with spaces or line breaks between the items, as a form sends it. */
export function words<Word>(word: z.ZodType<Word, string>, most: number): z.ZodType<Word[]> {
  return z
    .union([z.array(z.string()), z.string().transform((text) => text.split(/\s+/).filter(Boolean))], 'must be a list')
    .pipe(z.array(word).max(most, `may list ${most} at most`))
    .transform((items) => [...new Set(items)]);
}

const TIME_PROBLEM = problem('input.time');
const isoText = z.union([z.iso.date(), z.iso.datetime({ offset: true, local: true })], TIME_PROBLEM);
// Below this, a number is seconds since 1970, and otherwise milliseconds.
const FIRST_MILLISECONDS = 1e11;

/** A Unix time in milliseconds, whichever of the two units it came in. */
export const inMilliseconds = (count: number): number => (count < FIRST_MILLISECONDS ? count * 1000 : count);

/** A time, given back in ISO 8601. With no zone it is UTC, and a bare date means that day's start or its end. */
export function timeField(ofDay: 'start' | 'end'): z.ZodType<string> {
  function complete(text: string): string {
    if (!text.includes('T')) return `${text}T${ofDay === 'start' ? '00:00' : '23:59:59.999'}Z`;
    return /(Z|[+-]\d\d:\d\d)$/.test(text) ? text : `${text}Z`;
  }
  const fromText = z.string().trim().pipe(isoText).transform(complete);
  const fromNumber = z.number().min(0).max(2e14).transform(inMilliseconds);
  // As a query or a form sends it. Fewer or more digits are more likely a date without its dashes.
  const fromDigits = z
    .string()
    .trim()
    .regex(/^\d{9,13}$/, TIME_PROBLEM)
    .transform(Number)
    .pipe(fromNumber);
  return z.union([fromText, fromNumber, fromDigits], TIME_PROBLEM).transform((time) => new Date(time).toISOString());
}

/** Refuses an expiry that has passed. */
export function requireFuture(expiresAt: string | null, now: number): void {
  if (expiresAt && Date.parse(expiresAt) <= now) throw visitorFieldError('expiresAt', 'key.expiryPassed');
}

/** The secret part of a link. */
export const linkToken = z.string().trim().max(256);

/** A return URL. One that is too long is refused here, before the route has done anything. */
export const nextField = z.string().overwrite(safeNext).optional();
