import * as z from 'zod';
import type { AuthUser } from '../../core/auth-user.js';

/** The reply that says who is calling. */
export const authUser = z.object({
  id: z.string(),
  username: z.string(),
  name: z.string().optional(),
  email: z.string().nullable(),
  role: z.string(),
  ownerRole: z.string().optional(),
  groups: z.array(z.string()).readonly().optional(),
  mfa: z.boolean(),
  via: z.enum(['session', 'api-key', 'app', 'admin-token']),
  sessionId: z.string(),
  signedInAt: z.iso.datetime().nullable(),
  providerSignedInAt: z.iso.datetime().nullish(),
  clientId: z.string().nullable(),
  scopes: z.array(z.string()).nullable(),
  custom: z.record(z.string(), z.unknown()).optional(),
}) satisfies z.ZodType<AuthUser>;
