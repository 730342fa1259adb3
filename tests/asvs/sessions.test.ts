import { expect, test } from 'vitest';
import { enrolApp } from '../support/authenticators.js';
import { bearer, startSite } from '../support/site.js';
import { outcome, signedIn } from '../support/visitor.js';

test('signing in again gives new 256-bit tokens, and ends the session that the browser had', async () => {
  const site = await startSite();
  const ada = await signedIn(site);
  const [before, refresh] = [ada.headers(), ada.cookies.get('gh_refresh')];
  await ada.login();
  expect(ada.cookies.get('gh_refresh')).not.toBe(refresh);
  expect(Buffer.from(refresh, 'base64url')).toHaveLength(32);
  expect([await site.status('/api/me', before), await ada.status('/api/me')]).toEqual([401, 200]);
  expect((await site.post('/api/refresh', {}, before)).status).toBe(401);
});

test('a second factor alone replaces a session, but makes it neither recent nor longer', async () => {
  const site = await startSite({ env: { AUTH_SESSION_TTL: '800' } });
  const old = bearer((await site.tokens()).access_token);
  const app = await enrolApp(site, await signedIn(site));
  site.wait(600);
  site.deploy({ AUTH_SESSION_TTL: '5000' });
  const code = app.next();
  expect(await outcome(site.post('/api/login/factor', { code, delivery: 'cookie' }, old))).toBe('400 invalid_request');
  const raised = await (await site.post('/api/login/factor', { code }, old)).json();
  const headers = bearer(raised.access_token);
  expect(await (await site.get('/api/me', headers)).json()).toMatchObject({ mfa: true });
  expect(await outcome(site.delete('/api/account/totp', headers))).toBe('403 sign_in_again');
  expect(await site.status('/api/me', old)).toBe(401);
  site.wait(200);
  expect([await site.status('/page', headers), (await site.refresh(raised.refresh_token)).status]).toEqual([401, 401]);
});

test('after a change of factor, the same page offers to end the other sessions', async () => {
  const site = await startSite();
  const [ada, other] = [await signedIn(site), await signedIn(site)];
  await enrolApp(site, ada);
  expect(await (await ada.open('/auth/account')).text()).toContain('End all other sessions');
  await ada.submit('/auth/account?action=end-others', { confirmed: 'true' });
  expect([await ada.status('/api/me'), await other.status('/api/me')]).toEqual([200, 401]);
});

test('a recovery code has 120 bits and an authenticator key 160, and no two are alike', async () => {
  const site = await startSite();
  const ada = await signedIn(site);
  const apps = [await enrolApp(site, ada), await enrolApp(site, ada)];
  const [codes, keys] = [apps.flatMap(({ recoveryCodes }) => recoveryCodes), apps.map(({ secret }) => secret)];
  for (const code of codes) expect(code.replaceAll('-', '')).toMatch(/^[a-z2-7]{24}$/);
  for (const key of keys) expect(key).toMatch(/^[A-Z2-7]{32}$/);
  expect(new Set([...codes, ...keys]).size).toBe(22);
});
