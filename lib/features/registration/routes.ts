import * as z from 'zod';
import { record } from '../../accounts/audit/actions.js';
import { limitRequest } from '../../accounts/request-limits.js';
import { createOwnAccount } from '../../accounts/sign-in/before-sign-in.js';
import { firstPassword } from '../../accounts/sign-in/first-password.js';
import { offers } from '../../accounts/sign-in/offered.js';
import { signIn, signInFields, signInReply } from '../../accounts/sign-in/sign-in.js';
import { foldName, newAccount } from '../../accounts/users/account.js';
import { newUsername, optionalEmail, typedPassword } from '../../accounts/users/schemas.js';
import { canonicalName } from '../../accounts/users/spellings.js';
import { visitorError, visitorFieldError } from '../../core/catalogue/visitor-errors.js';
import { GatehouseError, hasCode } from '../../core/errors.js';
import { lowestRole } from '../../core/rules/access.js';
import { afterReply } from '../../services/background.js';
import type { Call } from '../../web/call.js';
import { linkToken } from '../../web/fields.js';
import { openRoute } from '../../web/route.js';
import { type Invitation, invitations, peekInvitation } from '../invitations/invitations.js';
import { mailVerifyLink } from '../recovery/mailed-links.js';

/** Gives the invitation, or null where anyone may register. Throws where they may not. */
export async function admitRegistration(
  { config, services }: Call,
  token: string | undefined,
): Promise<Invitation | null> {
  if (token) return peekInvitation(services, token);
  // With no password to set, a stranger would get an account for showing nothing.
  if (config.registration === 'open' && offers(config, 'passwords')) return null;
  throw visitorError('forbidden', 'register.closed');
}

export const register = openRoute({
  method: 'POST',
  path: '/api/register',
  summary: 'Create an account and sign in, where registration is open or with an invitation',
  status: 201,
  input: () =>
    z.object({
      username: newUsername,
      password: typedPassword.optional(),
      email: optionalEmail,
      invitation: linkToken.optional(),
      ...signInFields,
    }),
  output: signInReply,
  async run(call, { username, password, email: typedEmail, invitation: token, ...options }) {
    const { config, services } = call;
    const invitation = await admitRegistration(call, token);
    if (!invitation) await limitRequest(call, 'signUp');
    // Names and e-mails share a namespace, so such a name could take, or test for, somebody else's e-mail.
    if (foldName(username).includes('@') && canonicalName(username) !== canonicalName(invitation?.email ?? '')) {
      throw visitorFieldError('username', 'register.atInName');
    }
    // With mail, a typed e-mail joins the account only once it is confirmed, so the reply cannot show it is taken.
    const unconfirmed = invitation?.email || !services.sendMail ? null : typedEmail;
    const email = invitation?.email ?? (unconfirmed ? null : typedEmail);
    const passwordHash = await firstPassword(services, password, { username, email: email ?? typedEmail });
    const role = invitation?.role ?? lowestRole(config);
    const givenGroups = invitation?.groups ?? [];
    const made = newAccount(services, { username, email, role, givenGroups }, { password: passwordHash });
    const spent = invitation ? [invitations(services).replace(invitation, null)] : [];
    const began = invitation ? 'invitation' : 'registration';
    const account = await createOwnAccount(call, made, began, ...spent).catch((thrown) => {
      throw hasCode(thrown, 'conflict') ? new GatehouseError('invalid_link') : thrown;
    });
    const detail = invitation ? `${[role, ...givenGroups].join(', ')}, by invitation ${invitation.id}` : account.role;
    await record(call, 'registered', { actor: account, target: account, detail });
    if (unconfirmed) afterReply(services, mailVerifyLink(services, account.id, unconfirmed));
    const reply = await signIn(call, account, { ...options, method: 'registration', began });
    return reply.ok ? new Response(reply.body, { status: 201, headers: reply.headers }) : reply;
  },
});
