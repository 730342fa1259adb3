import * as z from 'zod';
import { limitRequest } from '../../../accounts/request-limits.js';
import { href } from '../../../core/http/html.js';
import { generateSecret } from '../../../services/secrets.js';
import { commit, retrying } from '../../../services/store/batch.js';
import { digest } from '../../../services/store/digest.js';
import { guardedRoute, openRoute } from '../../../web/route.js';
import { authenticateClient, clientFields } from '../client-auth.js';
import { keepClientFor } from '../client-expiry.js';
import { DEVICE_GRANT, requireGrantType } from '../clients.js';
import { decisionFields, requireOwnForm } from '../consent-form.js';
import { allow } from '../consents.js';
import { BACK_CHANNEL } from '../errors.js';
import { approvalBy, CODE_TTL, type GrantRequest, grantWrites, POLL_INTERVAL } from '../grants.js';
import { askableScopes, knownResources, narrowResource, narrowUserScopes } from '../scopes.js';
import { findWaiting, newUserCode, spacedUserCode, unknownCode } from '../user-codes.js';

/** @see https://www.rfc-editor.org/rfc/rfc8628#section-3.1 */
export const startDevice = openRoute({
  ...BACK_CHANNEL,
  path: '/api/oauth/device',
  summary: 'Start the device flow',
  input: () => clientFields.extend({ scope: z.string().optional(), resource: z.unknown().optional() }),
  async run(call, sent) {
    const { store, settings, now } = call.services;
    const client = await authenticateClient(call, sent);
    requireGrantType(client, DEVICE_GRANT);
    const request: GrantRequest = {
      ...{ kind: 'device', clientId: client.id, expiresAt: now() + CODE_TTL * 1000 },
      scopes: narrowUserScopes(call.config, sent.scope, askableScopes(call.config, client), client.scopes),
      resource: narrowResource(sent.resource, knownResources(call.services)),
    };
    await limitRequest(call, 'signUp');
    const deviceCode = generateSecret();
    const userCode = await retrying(async () => {
      const letters = newUserCode();
      const pointer = store.keys.userCode(digest(letters));
      await commit(store, {
        conditions: [[['EXISTS', pointer], 'is', 0, 'conflict']],
        writes: [
          ['SET', pointer, digest(deviceCode), 'EX', CODE_TTL],
          ...grantWrites(store.keys.grant(digest(deviceCode)), request, null),
        ],
      });
      return spacedUserCode(letters);
    });
    const page = `${settings.origin}/auth/device`;
    return {
      ...{ device_code: deviceCode, user_code: userCode, expires_in: CODE_TTL, interval: POLL_INTERVAL },
      ...{ verification_uri: page, verification_uri_complete: href(page, { user_code: userCode }) },
    };
  },
});

export const decideDevice = guardedRoute({
  method: 'POST',
  path: '/api/oauth/device/decision',
  summary: "Take the user's answer on the device page",
  who: 'owner',
  input: () => decisionFields,
  async run(call, sent) {
    await requireOwnForm(call, sent);
    const [{ key, request }, client] = await findWaiting(call, sent.request);
    const approval =
      sent.decision === 'allow' ? approvalBy(call, await allow(call, client, request), client.id) : 'denied';
    if (approval !== 'denied') await keepClientFor(call.services, client, approval);
    await commit(call.services.store, {
      conditions: [[['HGET', key, 'approval'], 'is', 'null', unknownCode()]],
      writes: [['HSET', key, 'approval', JSON.stringify(approval)]],
    });
    return { decision: sent.decision };
  },
});
