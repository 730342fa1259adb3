import * as z from 'zod';

/** In UTF-8, as JSON without white space. */
const MAX_BYTES = 8 * 1024;
const MAX_DEPTH = 16;
/** From here on, JSON writes a number with an exponent, so nobody takes its digits for exact. */
const FIRST_EXPONENT = 1e21;

const NOT_AN_OBJECT = 'must be a JSON object, such as {"plan":"pro"} or {}';
const NOT_JSON = 'may hold only objects, arrays, text, finite numbers, true, false and null';

/** An instance of a class is not one. A framework's sandbox has its own `Object`, so that is not compared. */
function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function problemOfNumber(value: number): string | undefined {
  if (!Number.isFinite(value)) return NOT_JSON;
  const isRounded = Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) < FIRST_EXPONENT;
  return isRounded ? 'holds a number that is too long to keep exactly, so give it as text' : undefined;
}

/** Why a value would not come back as it was given. A member that is `undefined` counts as left out. */
function problemOf(value: unknown, depth: number): string | undefined {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return undefined;
  if (typeof value === 'number') return problemOfNumber(value);
  if (!Array.isArray(value) && !isPlainObject(value)) return NOT_JSON;
  if (depth === 0) return `may be nested ${MAX_DEPTH} levels deep at most`;
  for (const inner of Array.isArray(value) ? value : Object.values(value).filter((one) => one !== undefined)) {
    const problem = problemOf(inner, depth - 1);
    if (problem) return problem;
  }
  return undefined;
}

function parseText(text: string): unknown {
  try {
    return JSON.parse(text.trim());
  } catch {
    return undefined;
  }
}

/**
 * The site's own data about a user: an object, or its JSON as a form or the command line sends it. This is no
 * `z.record`, which would drop a member named `__proto__`.
 */
export const metadataField = z
  .unknown()
  .meta({ type: 'object' })
  .transform((given, context): Record<string, unknown> => {
    const value = typeof given === 'string' ? parseText(given) : given;
    const problem = isPlainObject(value) ? problemOf(value, MAX_DEPTH) : NOT_AN_OBJECT;
    const text = problem ? '' : JSON.stringify(value);
    if (!problem && Buffer.byteLength(text) <= MAX_BYTES) return JSON.parse(text);
    context.addIssue({ code: 'custom', message: problem ?? `may be ${MAX_BYTES} bytes of JSON at most` });
    return z.NEVER;
  });
