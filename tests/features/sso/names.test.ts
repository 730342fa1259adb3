import { expect, onTestFinished, test } from 'vitest';
import { startSite } from '../../support/site.js';
import { continueWith, startGitHub, throughProvider, withProviders } from '../../support/sso-providers.js';
import { LEAD, person, startSsoSite } from '../../support/sso-site.js';
import { newVisitor } from '../../support/visitor.js';

const claims = { email: ['email', 'email_verified'], profile: ['name'] };

test.each([true, false])("a provider's name counts until one is chosen; only in userinfo: %s", async (isApart) => {
  const { site, enter } = await startSsoSite({ claims, conformIdTokenClaims: isApart });
  async function nameAfter(name) {
    const me = await (await enter({ ...LEAD, name })).visitor.json('/api/me');
    expect(me.email).toBe(LEAD.email);
    return me.name;
  }
  expect([await nameAfter('Lee'), await nameAfter('Lee Ad')]).toEqual(['Lee', 'Lee Ad']);
  for (const bad of ['x'.repeat(101), { a: 1 }, 'a\nb']) expect(await nameAfter(bad)).toBe('Lee Ad');
  expect(await site.events('action=name_changed')).toMatchObject([{ detail: 'by acme' }]);
  const { users } = site.auth();
  for (const name of ['Boss', null]) {
    await users.update((await users.find(LEAD.email)).id, { name });
    expect(await nameAfter('Lee')).toBe(name ?? undefined);
  }
});

test('a provider that refuses the profile scope is asked once more, without it', async () => {
  const { site, provider, admit } = await startSsoSite({ claims });
  admit([{ domain: 'example.com', role: 'viewer' }]);
  async function refuse(visitor, url) {
    const state = url.searchParams.get('state');
    return (await visitor.open(`/auth/sso/acme/callback?error=invalid_scope&state=${state}`)).headers.get('location');
  }
  async function secondTry(visitor) {
    const first = new URL((await visitor.open('/auth/sso/acme?next=/page')).headers.get('location'));
    const second = new URL(await refuse(visitor, first));
    expect([first, second].map((url) => url.searchParams.get('scope'))).toEqual([
      'openid email profile',
      'openid email',
    ]);
    return second;
  }
  const [lucky, unlucky] = [newVisitor(site), newVisitor(site)];
  const back = await throughProvider(site, provider, person('kim@example.com'), await secondTry(lucky));
  expect((await lucky.open(back)).headers.get('location')).toBe('/page');
  expect(await refuse(unlucky, await secondTry(unlucky))).toBeNull();
});

test("GitHub's name is taken, and may be null", async () => {
  const [site, gitHub] = [await startSite(), await startGitHub()];
  onTestFinished(gitHub.close);
  site.deploy(
    ...withProviders({ id: 'github', issuer: gitHub.url, admit: [{ domain: 'example.com', role: 'viewer' }] }),
  );
  const emails = [{ email: 'kim@example.com', primary: true, verified: true }];
  for (const name of [null, 'Kim']) {
    const { visitor } = await continueWith(site, gitHub, { id: 1, name, emails }, { id: 'github' });
    const me = await visitor.json('/api/me');
    expect([me.email, me.name]).toEqual(['kim@example.com', name ?? undefined]);
  }
});
