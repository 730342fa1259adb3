import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { cookiesOf, startSite } from '../../support/site.js';

/** Asks for a client's token, and runs `meanwhile` just after the request has read the client. */
async function askDuring(meanwhile) {
  const site = await startSite();
  const bo = await (await site.addUser({ username: 'bo', role: 'admin' })).json();
  const settings = {
    name: 'Job',
    type: 'confidential',
    grantTypes: ['client_credentials'],
    role: 'editor',
    scopes: [],
  };
  const made = await site.post('/api/admin/clients', settings, cookiesOf(await site.login({ username: 'bo' })));
  const { clientId: client_id, clientSecret: client_secret } = await made.json();
  site.faults.choose = (sent) => {
    if (!sent.includes(':clients')) return undefined;
    site.faults.choose = () => undefined;
    return async (res, deliver) => {
      const { status, text } = await deliver();
      await meanwhile(site, bo);
      res.writeHead(status).end(text);
    };
  };
  return (await site.submit('/api/oauth/token', { grant_type: 'client_credentials', client_id, client_secret })).json();
}

test('a request that is under way when its client is locked gets no token', async () => {
  const reply = await askDuring((site, bo) => site.admin('POST', `/users/${bo.id}/secure`, {}));
  expect(reply.error).toBe('invalid_client');
});

test("a request that is under way when its client's role is moved gets the new role", async () => {
  const reply = await askDuring((site) => {
    site.deploy({}, { roles: ['viewer', 'admin'], rules: [] });
    return site.admin('POST', '/roles/move', { from: 'editor', to: 'viewer' });
  });
  expect(decodeJwt(reply.access_token).role).toBe('viewer');
});
