import * as z from 'zod';
import { record } from '../../../accounts/audit/actions.js';
import { listCredentials } from '../../../accounts/credentials/index.js';
import { requireAccount } from '../../../accounts/users/lookup.js';
import { byId, OK, okReply } from '../../../web/fields.js';
import { listOf, whole } from '../../../web/lists.js';
import { guardedRoute } from '../../../web/route.js';
import { clients } from '../clients.js';
import { withdraw } from '../consents.js';

export const getApps = guardedRoute({
  method: 'GET',
  path: '/api/account/apps',
  summary: 'List the apps that you have allowed',
  who: 'owner',
  output: listOf(
    z.object({
      id: z.string(),
      name: z.string(),
      documentUrl: z.string().optional(),
      scopes: z.array(z.string()),
      createdAt: z.iso.datetime(),
    }),
  ),
  async run({ services, user }) {
    const { consents } = listCredentials(await requireAccount(services, user.id));
    const living = consents.length > 0 ? await clients(services).list() : [];
    return whole(
      consents.flatMap(({ id, scopes, createdAt }) => {
        const { name, document } = living.find((client) => client.id === id) ?? {};
        return name ? [{ id, name, ...(document && { documentUrl: document.url }), scopes, createdAt }] : [];
      }),
    );
  },
});

export const revokeApp = guardedRoute({
  method: 'DELETE',
  path: '/api/account/apps/:id',
  summary: "Withdraw your consent, and end the app's tokens",
  who: 'owner',
  input: () => byId,
  output: okReply,
  async run(call, { id }) {
    await withdraw(call, id);
    await record(call, 'app_revoked', { target: { id } });
    return OK;
  },
});
