import { expect, test } from 'vitest';
import { answerWith, enrolApp, enrolPasskey } from '../../support/authenticators.js';
import { PASSWORD } from '../../support/site.js';
import { person, startSsoSite } from '../../support/sso-site.js';
import { newVisitor, signedIn } from '../../support/visitor.js';

test('users are mailed when their password, e-mail or factors change, and not when they use them', async () => {
  const { site, mail, link } = await startSsoSite();
  const told = async () =>
    (await mail()).map(({ kind, to, text }) => `${kind} ${to}: ${/changed\. (.*)/.exec(text)?.[1]}`);
  const toAda = (text) => [`notice ada@example.com: ${text}`];
  const ada = await signedIn(site);
  await ada.post('/api/account/password', { currentPassword: PASSWORD, password: `new ${PASSWORD}` });
  expect(await told()).toEqual(toAda('Its password was changed.'));
  const app = await enrolApp(site, ada);
  expect(await told()).toEqual(toAda('An authenticator app was set up. New recovery codes were made.'));
  const passkey = await enrolPasskey(site, ada);
  expect(await told()).toEqual(toAda('A passkey was added.'));
  await link(ada, person('ada@example.net'));
  expect(await told()).toEqual(toAda('A sign-in provider was linked.'));

  const other = newVisitor(site);
  const signIns = [
    await other.post('/api/login/passkey', await answerWith(passkey, other)),
    await site.login({ password: `new ${PASSWORD}`, code: app.next() }),
    await site.login({ password: `new ${PASSWORD}`, code: app.recoveryCodes[0] }),
  ];
  expect([signIns.map(({ status }) => status), await told()]).toEqual([[200, 200, 200], []]);

  await site.admin('DELETE', `/users/${site.ada.id}/factors`);
  expect(await told()).toEqual(toAda('An authenticator app was removed. A passkey was removed.'));
  await site.changeAda({ email: 'new@example.com' });
  expect(await told()).toEqual(toAda('Its e-mail was changed to new@example.com.'));
  const { url } = await (await site.admin('POST', `/users/${site.ada.id}/reset-link`, {})).json();
  await site.post('/api/login/reset', { token: new URL(url).searchParams.get('token'), password: PASSWORD });
  expect(await told()).toEqual(['notice new@example.com: Its password was changed.']);
});
