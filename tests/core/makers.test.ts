import { expect, test } from 'vitest';
import { ADMIN_TOKEN, bearer, cookiesOf, startSite } from '../support/site.js';

/** Has someone hand out a link of each kind. Gives the function that tries them all, without using any up. */
async function handOut(site, headers) {
  const make = async (path, body = {}) => (await (await site.post(`/api/admin${path}`, body, headers)).json()).url;
  const links = [
    await make('/invitations', { role: 'admin' }),
    await make(`/users/${site.ada.id}/reset-link`),
    await make('/shares', { path: '/edit/', expiresAt: '2099-01-01' }),
  ];
  const guest = cookiesOf(await site.post('/api/login/share', { token: new URL(links[2]).searchParams.get('token') }));
  return async () => {
    site.wait(5);
    return Promise.all([...links.map((url) => site.status(url)), site.status('/edit/a', guest)]);
  };
}

const [WORKING, ENDED] = [
  [200, 200, 200, 200],
  [400, 400, 400, 401],
];

test.each([
  ['demoted', 'PATCH', '', { role: 'editor' }],
  ['disabled', 'PATCH', '', { disabled: true }],
  ['deleted', 'DELETE', '', undefined],
  ['secured', 'POST', '/secure', {}],
])('invitations, reset links and share links end when their maker is %s', async (_, method, path, body) => {
  const site = await startSite();
  await site.addUser({ username: 'root', role: 'admin' });
  const { id } = await (await site.addUser({ username: 'bo', role: 'admin' })).json();
  const session = cookiesOf(await site.login({ username: 'bo' }));
  const tryAll = await handOut(site, session);
  await site.post('/api/logout', { everywhere: true }, session);
  expect(await tryAll()).toEqual(WORKING);
  await site.admin(method, `/users/${id}${path}`, body);
  expect(await tryAll()).toEqual(ENDED);
  expect((await (await site.admin('GET', '/shares')).json()).items).toMatchObject([{ suspended: true }]);
});

test('they end with the admin token that made them', async () => {
  const site = await startSite();
  const tryAll = await handOut(site, bearer(ADMIN_TOKEN));
  site.deploy();
  expect(await tryAll()).toEqual(WORKING);
  site.deploy({ ADMIN_TOKEN_HASH: undefined });
  expect(await tryAll()).toEqual(ENDED);
});
