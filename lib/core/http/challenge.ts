import type { CredentialKind } from '../config.js';
import type { GatehouseError } from '../errors.js';
import type { Audience } from './html.js';
import { errorReply, refusal } from './replies.js';

/** The path that a caller was refused. */
interface Resource {
  /** Asked for only when there is a challenge to make, since a bad variable makes it throw. */
  origin(): string;
  pathname: string;
  scopes: string[];
  takes(kind: CredentialKind): boolean;
}

/**
 * Refuses a caller of the gate or of a guard, and tells a client how to get a credential that the path takes.
 *
 * @see https://www.rfc-editor.org/rfc/rfc9728#section-5.1
 */
export function challenge(
  audience: Audience,
  error: GatehouseError,
  { origin, pathname, scopes, takes }: Resource,
): Response {
  // Where no cookie counts, the login page would not help.
  const reply = takes('cookie') ? refusal(audience, error) : errorReply(error);
  const bearer = reply.headers.get('www-authenticate');
  if (!bearer) return reply;
  const metadata = `${origin()}/.well-known/oauth-protected-resource${pathname === '/' ? '' : pathname}`;
  const start = bearer === 'Bearer' ? bearer : `${bearer},`;
  const scope = scopes.length > 0 ? `, scope="${[...new Set(scopes)].join(' ')}"` : '';
  reply.headers.set('www-authenticate', `${start} resource_metadata="${metadata}"${scope}`);
  // Without this, a client in a listed origin's page could read the reply but not its challenge.
  reply.headers.set('access-control-expose-headers', 'www-authenticate');
  return takes('api-key') ? offerBasic(audience.request, reply) : reply;
}

/**
 * Invites the Basic password, which git and wget send only when asked. A browser is never asked, since it would show a
 * dialog of its own; nor is Node's `fetch`, which answers no challenge.
 */
export function offerBasic({ headers }: Request, reply: Response): Response {
  const isTool = !headers.has('sec-fetch-dest') && !/^(Mozilla|node$|$)/.test(headers.get('user-agent') ?? '');
  if (isTool && reply.status === 401) reply.headers.append('www-authenticate', 'Basic realm="API key"');
  return reply;
}
