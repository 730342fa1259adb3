import * as z from 'zod';
import { record } from '../../../accounts/audit/actions.js';
import { makerOf, makersGone } from '../../../accounts/callers/maker.js';
import { revoke } from '../../../accounts/revocations.js';
import { unlessHeld } from '../../../accounts/users/holds.js';
import { groupList, roleOrLowest } from '../../../accounts/users/schemas.js';
import { SCOPE } from '../../../core/config.js';
import { GatehouseError } from '../../../core/errors.js';
import { commit } from '../../../services/store/batch.js';
import { byId, label, OK, okReply, words } from '../../../web/fields.js';
import { listOf, whole } from '../../../web/lists.js';
import { guardedRoute } from '../../../web/route.js';
import {
  clients,
  clientView,
  DEFAULT_GRANT_TYPES,
  grantTypes,
  newClient,
  newClientSecret,
  viewOf,
} from '../clients.js';
import { redirectUris } from '../redirect-uris.js';
import { OPENID_SCOPES } from '../scopes.js';

const MAX_SCOPES = 30;

export const getClients = guardedRoute({
  method: 'GET',
  path: '/api/admin/clients',
  summary: 'List the OAuth clients',
  who: 'admin',
  output: listOf(clientView.extend({ needsRotation: z.boolean() })),
  async run({ services }) {
    const items = await clients(services).list();
    const gone = await makersGone(
      services,
      items.map(({ maker }) => maker),
    );
    return whole(items.map((client, at) => ({ ...viewOf(client), needsRotation: gone[at] === true })));
  },
});

export const createClient = guardedRoute({
  method: 'POST',
  path: '/api/admin/clients',
  summary: 'Create an OAuth client. A secret is shown this once',
  who: 'admin-session',
  status: 201,
  input: (config) =>
    z.strictObject({
      name: label,
      type: z.string().trim().toLowerCase().pipe(clientView.shape.type),
      redirectUris: redirectUris.default([]),
      postLogoutRedirectUris: redirectUris.default([]),
      grantTypes: grantTypes.default(DEFAULT_GRANT_TYPES),
      scopes: words(z.string().regex(SCOPE, 'is not a scope'), MAX_SCOPES).default(Object.keys(OPENID_SCOPES)),
      groups: groupList.default([]),
      role: roleOrLowest(config),
      pkce: z.string().trim().toLowerCase().pipe(clientView.shape.pkce).default('required'),
    }),
  output: clientView.extend({ clientSecret: z.string().optional() }),
  async run(call, settings) {
    const [client, clientSecret] = await newClient(call.services, { ...settings, dynamic: false });
    await clients(call.services).add({ ...client, maker: clientSecret ? await makerOf(call) : undefined });
    const limit = settings.groups.length > 0 ? `, for ${settings.groups.join(' ')}` : '';
    const exemption = settings.pkce === 'optional' ? ', PKCE optional' : '';
    await record(call, 'client_created', {
      target: client,
      detail: `${client.type}: ${client.scopes.join(' ')}${limit}${exemption}`,
    });
    return { ...viewOf(client), ...(clientSecret && { clientSecret }) };
  },
});

export const rotateClientSecret = guardedRoute({
  method: 'POST',
  path: '/api/admin/clients/:id/secret',
  summary: "Replace a client's secret. The old one stops at once, and tokens stay",
  who: 'admin-session',
  input: () => byId,
  output: z.object({ clientId: z.string(), clientSecret: z.string() }),
  async run(call, { id }) {
    const { services } = call;
    const client = await clients(services).require(id);
    if (client.type === 'public')
      throw new GatehouseError('invalid_request', { message: 'A public client has no secret.' });
    const { clientSecret, secretHash } = await newClientSecret(services);
    await commit(
      services.store,
      clients(services).replace(client, { ...client, secretHash, maker: await makerOf(call) }),
      // Securing the maker locks this client in the same commit, which new secrets without pause would keep from landing.
      unlessHeld(services, client.maker?.id),
    );
    await record(call, 'client_secret_rotated', { target: client });
    return { clientId: id, clientSecret };
  },
});

export const deleteClient = guardedRoute({
  method: 'DELETE',
  path: '/api/admin/clients/:id',
  summary: 'Delete a client, and end its tokens',
  who: 'admin',
  input: () => byId,
  output: okReply,
  async run(call, { id }) {
    const { services } = call;
    const client = await clients(services).require(id);
    await commit(services.store, clients(services).replace(client, null), await revoke(services, `app:${id}`));
    await record(call, 'client_deleted', { target: client });
    return OK;
  },
});
