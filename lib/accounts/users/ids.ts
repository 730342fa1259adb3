import * as z from 'zod';
import { ADMIN_TOKEN_USER, OWN_CLIENT } from '../../core/tokens/kinds.js';
import { byId } from '../../web/fields.js';

/** In UTF-8. An id is in every cookie, which has 4 kB for everything. */
const MAX_BYTES = 128;
/** Starts the spelling of an id that any path can hold. */
const ENCODED = 'base64url-';
/** Callers that are no users, and what a path below /api/admin/users cannot name. */
const RESERVED = [ADMIN_TOKEN_USER, OWN_CLIENT, 'cli', 'server', 'import', '.', '..'];

/** A user's id: any text that is safe everywhere. It is compared exactly, and never trimmed, folded or normalised. */
export const userId = z
  .string()
  .min(1, 'must not be empty')
  .refine((id) => Buffer.byteLength(id) <= MAX_BYTES, `may be ${MAX_BYTES} bytes at most`)
  .refine(
    (id) => !/[\s\p{Cc}\p{Cs}\p{DI}\ufffd]/u.test(id),
    'must have no spaces, and no control, invisible or broken characters',
  )
  .refine((id) => !RESERVED.includes(id), `must not be one of these, which are reserved: ${RESERVED.join(' ')}`)
  .refine((id) => !/^https:\/\//i.test(id), "must not start with https://, as an OAuth client's id may")
  .refine((id) => !id.startsWith(ENCODED), `must not start with ${ENCODED}, which is reserved`);

const uuid = z.uuid();

/** Whether an id has the shape of those that Gatehouse makes. */
export function isUuid(id: string): boolean {
  return uuid.safeParse(id).success;
}

/** A spelling of an id that is never taken for a name. */
export function encodedId(id: string): string {
  return isUuid(id) ? id : ENCODED + Buffer.from(id).toString('base64url');
}

/** An id as a part of a URL. The gate leaves only plain words to Gatehouse, since other paths can be read in several ways. */
export function idInUrl(id: string): string {
  return /^[\w-]+$/.test(id) ? id : encodedId(id);
}

/** The id that either spelling stands for. */
export function decodedId(text: string): string {
  return text.startsWith(ENCODED) ? Buffer.from(text.slice(ENCODED.length), 'base64url').toString() : text;
}

/** The input of a route that names a user. */
export const byUserId = z.object({ id: byId.shape.id.overwrite(decodedId) });
