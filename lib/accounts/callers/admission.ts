import type { AuthUser } from '../../core/auth-user.js';
import type { Sentence } from '../../core/catalogue/en.js';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import type { Access } from '../../core/config.js';
import { GatehouseError } from '../../core/errors.js';
import { renewalHop } from '../../core/http/replies.js';
import { adminRole, denial, lowestRole } from '../../core/rules/access.js';
import { ADMIN_TOKEN_USER } from '../../core/tokens/kinds.js';
import type { Call } from '../../web/call.js';
import type { Who } from '../../web/route.js';
import { record } from '../audit/actions.js';
import { identifyOrAdmitToken } from './identify.js';

async function deny(call: Call, user: AuthUser, error: GatehouseError): Promise<never> {
  const { method, url } = call.request;
  await record(call, 'access_denied', { actor: user, detail: `${method} ${new URL(url).pathname} as ${user.role}` });
  throw error;
}

/** Gives the user if they have the access. Audits and throws a denial. */
export async function requireAccess(call: Call, user: AuthUser | null, access: Access): Promise<AuthUser> {
  if (!user) throw new GatehouseError('unauthenticated');
  const code = denial(call.config, user, access);
  if (code === 'mfa_required') throw new GatehouseError(code);
  return code ? deny(call, user, new GatehouseError(code, { username: user.username })) : user;
}

/** Why this kind of credential will not do, although its role would. */
function wrongCredential({ via, id }: AuthUser, who: Who): Sentence | null {
  if (who === 'caller' || who === 'admin') return null;
  if (via === 'api-key') return 'login.notByKey';
  return who !== 'admin-session' && id === ADMIN_TOKEN_USER ? 'login.notByToken' : null;
}

/** A user who must enrol has no role yet. */
function asEnrolled({ config }: Call, user: AuthUser): AuthUser {
  return { ...user, role: user.role || lowestRole(config), mfa: true };
}

/** Admits the caller of one of Gatehouse's own routes, or gives the redirect that renews their cookie. */
export async function admit(call: Call, who: Who): Promise<AuthUser | Response> {
  const user = call.user ?? (await identifyOrAdmitToken(call));
  if (user === 'expired') return renewalHop(call.request, call.services.now());
  if (!user) throw new GatehouseError('unauthenticated');
  const access = who === 'admin' || who === 'admin-session' ? { role: [adminRole(call.config)] } : 'signed-in';
  await requireAccess(call, who === 'enrolling' ? asEnrolled(call, user) : user, access);
  const sentence = wrongCredential(user, who);
  return sentence ? deny(call, user, visitorError('forbidden', sentence)) : user;
}
