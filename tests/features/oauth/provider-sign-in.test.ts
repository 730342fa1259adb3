import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { defineConfig } from '../../../lib/core/config.js';
import { createServices } from '../../../lib/services/index.js';
import { digest } from '../../../lib/services/store/digest.js';
import { bearer } from '../../support/site.js';
import { LEAD, startSsoSite } from '../../support/sso-site.js';
import { hiddenFields, newVisitor } from '../../support/visitor.js';

const VERIFIER = 'v'.repeat(43);
const placeOf = (reply) => new URL(reply.headers.get('location'), 'https://site.example');

/** A site with an app, and a lead whose account is a day old. */
async function siteWithApp(options = {}) {
  const sso = await startSsoSite();
  const { site } = sso;
  await sso.enter(LEAD, options);
  site.wait(86_400);
  const settings = { name: 'App', type: 'public', redirectUris: ['https://app.example/back'] };
  const { clientId: client_id } = await (await site.admin('POST', '/clients', settings)).json();
  const asked = {
    client_id,
    response_type: 'code',
    scope: 'openid',
    code_challenge: digest(VERIFIER),
    code_challenge_method: 'S256',
  };
  const url = (more = {}) => `/api/oauth/authorize?${new URLSearchParams({ ...asked, ...more })}`;
  const trade = async (fields) => (await site.submit('/api/oauth/token', { client_id, ...fields })).json();
  async function grant(visitor) {
    const form = await hiddenFields(await visitor.open(url({ prompt: 'consent' })));
    const code = placeOf(await visitor.submit('/api/oauth/consent', { ...form, decision: 'allow' })).searchParams.get(
      'code',
    );
    return trade({ grant_type: 'authorization_code', code, code_verifier: VERIFIER });
  }
  return { ...sso, url, trade, grant, seconds: () => Math.floor(site.clock.now / 1000) };
}

test('an unknown time of sign-in is an auth_time of 0 in every token, and they work', async () => {
  const { site, enter, grant, trade } = await siteWithApp({ id: 'google' });
  const first = await grant((await enter(LEAD, { id: 'google' })).visitor);
  const second = await trade({ grant_type: 'refresh_token', refresh_token: first.refresh_token });
  for (const { id_token, access_token } of [first, second]) {
    expect([decodeJwt(id_token).auth_time, decodeJwt(access_token).auth_time]).toEqual([0, 0]);
    expect(await site.status('/api/oauth/userinfo', bearer(access_token))).toBe(200);
  }
});

test.each(['sid', 'no sid, as in the first release'])(
  'a hint with %s ends only its own session unasked',
  async (kind) => {
    const { site, provider, enter, grant, seconds } = await siteWithApp();
    const { tokens } = createServices(defineConfig(), {
      env: site.variables,
      now: () => site.clock.now,
      log: () => undefined,
    });
    provider.signedInAt = seconds();
    async function signIn() {
      const { visitor } = await enter(LEAD);
      const { id_token } = await grant(visitor);
      const { sub, aud } = decodeJwt(id_token);
      return { visitor, hint: kind === 'sid' ? id_token : await tokens.signId({ sub, aud, auth_time: seconds() }) };
    }
    const earlier = await signIn();
    site.wait(3600);
    const { visitor, hint } = await signIn();
    expect(placeOf(await visitor.open(`/api/oauth/logout?id_token_hint=${earlier.hint}`)).pathname).toBe(
      '/auth/logout',
    );
    expect([await visitor.status('/api/me'), await site.status('/api/me', bearer(hint))]).toEqual([200, 401]);
    await visitor.open(`/api/oauth/logout?id_token_hint=${hint}`);
    expect(await visitor.status('/api/me')).toBe(401);
  },
);

test.each([
  ['keeps an old time', { max_age: 600 }, 90 * 86_400],
  ['has a slow clock', { prompt: 'login' }, 300],
  ['has a slow clock', { max_age: 0, state: 's'.repeat(3600) }, 300],
])('a provider that %s gets one more try, and then the app gets login_required (%#)', async (_, more, behind) => {
  const { site, provider, enter, url, seconds } = await siteWithApp();
  const visitor = newVisitor(site);
  let place = placeOf(await visitor.open(url(more)));
  for (let tries = 0; tries < 2; tries++) {
    expect(place.pathname).toBe('/auth/login');
    site.wait(2);
    provider.signedInAt = seconds() - behind;
    await enter(LEAD, { visitor });
    place = placeOf(await visitor.open(place.searchParams.get('next')));
  }
  expect([place.host, place.searchParams.get('error')]).toEqual(['app.example', 'login_required']);
});

test('a provider that gives no time at first, and asks on the second try, is enough', async () => {
  const id = 'google';
  const { site, enter, url } = await siteWithApp({ id });
  const visitor = newVisitor(site);
  let reply = await visitor.open(url({ max_age: 600 }));
  for (let tries = 0; tries < 2; tries++) {
    site.wait(2);
    await enter(LEAD, { id, visitor });
    reply = await visitor.open(placeOf(reply).searchParams.get('next'));
  }
  expect(await reply.text()).toContain('Allow this app?');
});
