import { expect, test } from 'vitest';
import { LEAD, startSsoSite } from '../../support/sso-site.js';
import { newVisitor, outcome } from '../../support/visitor.js';

const startEnrolling = (visitor) => outcome(visitor.post('/api/account/totp'));
const sentTo = async (visitor, id) =>
  Object.fromEntries(new URL((await visitor.open(`/auth/sso/${id}`)).headers.get('location')).searchParams);

test("a provider's sign-in is as recent as its auth_time", async () => {
  const { site, provider, enter } = await startSsoSite();
  await enter(LEAD);
  provider.signedInAt = Math.floor(site.clock.now / 1000) - 3600;
  const { visitor } = await enter(LEAD);
  expect([await visitor.status('/page'), await startEnrolling(visitor)]).toEqual([200, '403 sign_in_again']);

  // Signing in again tells the provider to ask.
  expect(await sentTo(visitor, 'acme')).toMatchObject({ prompt: 'login', max_age: '60' });
  expect(await sentTo(newVisitor(site), 'acme')).not.toHaveProperty('prompt');
  provider.signedInAt = undefined;
  await enter(LEAD, { visitor });
  expect(await startEnrolling(visitor)).toBe(200);
});

test('where a provider gives no time, only a new account or a sign-in that asked the user is recent', async () => {
  const { enter } = await startSsoSite();
  const id = 'google';
  expect(await startEnrolling((await enter(LEAD, { id })).visitor)).toBe(200);
  const { visitor } = await enter(LEAD, { id });
  expect(await startEnrolling(visitor)).toBe('403 sign_in_again');
  expect(await sentTo(visitor, id)).toMatchObject({ prompt: 'select_account' });
  await enter(LEAD, { id, visitor });
  expect(await startEnrolling(visitor)).toBe(200);
});
