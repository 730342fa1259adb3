import * as z from 'zod';
import { ADMIN_TOKEN_USER, OWN_CLIENT } from '../../core/tokens/kinds.js';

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
