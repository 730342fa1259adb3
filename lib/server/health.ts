import { parseAdminTokenHash } from '../passwords/admin-token.js';
import type { Services } from '../services.js';

/** `GET /api/health`. Throws unless the keys load, the admin token's hash parses and the store runs a script. */
export async function health({ settings, store, tokens }: Services): Promise<Response> {
  if (settings.adminTokenHash !== undefined) parseAdminTokenHash(settings.adminTokenHash);
  await Promise.all([tokens.jwks(), store.run('return {}', [store.keys.format], [])]);
  return Response.json({ status: 'ok' });
}
