import { expect, onTestFinished, test } from 'vitest';
import { FEATURES } from '../../lib/server/features.js';
import { appFor, enrolPasskey } from '../support/authenticators.js';
import { collectBackground } from '../support/background.js';
import { openProvider } from '../support/oauth-provider.js';
import { ADMIN_TOKEN, PASSWORD } from '../support/site.js';
import { continueWith, startOpenIdProvider, withProviders } from '../support/sso-providers.js';
import { hiddenFields, newVisitor, signedIn } from '../support/visitor.js';
import { HOSTILE, PSEUDO, readPage, strayWords } from './pseudo-locale.js';

const PAGES = FEATURES.flatMap(({ pages = [] }) => pages).filter(({ who }) => !who.startsWith('admin'));
/** The names that the tests give, and the parameters that an error names. */
const DATA =
  'Ada node body viewer editor admin Acme acme app api example preview openid token username password currentPassword code name email provider id request decision credential invalid scope'.split(
    ' ',
  );

/** A site in the pseudo-locale that checks each page as it is fetched, and each mail at the end. */
async function watchedSite(settings = {}) {
  const settle = collectBackground();
  const rules = [{ path: '/board', access: { role: 'admin' } }];
  const emailCode = { admit: [{ domain: 'example.com', role: 'viewer' }] };
  const config = {
    ...PSEUDO,
    rules,
    emailCode,
    siteName: HOSTILE,
    registration: 'open',
    oauth: { scopes: {}, dynamicRegistration: true },
    ...settings,
  };
  const site = await openProvider({ mail: true, config });
  onTestFinished(site.close);
  const [faults, seen, drawn] = [new Set(), new Set(), new Set()];

  function inspect(where, { text, injected }, data = []) {
    for (const [, key] of text.matchAll(/⟦([\w.]+)⟧/g)) seen.add(key);
    const stray = strayWords(text, [...DATA, ...data]);
    if (stray.length > 0) faults.add(`${where}: ${stray.join(' ')}`);
    if (injected.length > 0) faults.add(`${where}: markup got in`);
  }

  async function look(sending, data = []) {
    const reply = await sending;
    if (!reply.headers.get('content-type')?.includes('html')) return reply;
    const { pathname, search } = new URL(reply.url);
    const page = await reply.clone().text();
    if (!page.includes('<html lang="qaa">') || reply.headers.get('content-language') !== 'qaa')
      faults.add(`${pathname}: language`);
    if (!page.includes('⟦problem.title⟧') || pathname === '/auth/problem') drawn.add(pathname);
    inspect(pathname + search.slice(0, 40), readPage(page), data);
    return reply;
  }

  async function mail(kind) {
    await settle();
    return site.outbox.findLast((sent) => sent.kind === kind);
  }

  /** Expects no fault, and that the crawl got as far as these sentences. */
  async function finish(...sentences) {
    await settle();
    for (const { kind, subject, text, html } of site.outbox) {
      expect(subject).not.toMatch(/[\r\n]/);
      inspect(`mail ${kind}`, { text: `${subject} ${text}`, injected: [] });
      inspect(`HTML mail ${kind}`, readPage(html));
    }
    expect([...faults]).toEqual([]);
    expect(sentences.filter((key) => !seen.has(key))).toEqual([]);
  }
  return { site, look, mail, finish, drawn, inspect };
}

test("every visitor's page, and each of its forms when sent badly, speaks only from the catalogue", async () => {
  const { site, look, mail, finish, drawn } = await watchedSite();
  const [ada, stranger] = [await signedIn(site), newVisitor(site)];
  await stranger.post('/api/login/forgot', { username: 'ada' });
  await ada.post('/api/account/email', { email: 'new@example.com' });
  const share = await site.admin('POST', '/shares', { path: '/preview/', expiresAt: site.clock.now + 3_600_000 });
  const links = [(await mail('reset')).link, (await mail('verify')).link, (await share.json()).url];
  for (const link of [...links, '/auth/problem?code=forbidden', '/auth/login?method=token', '/auth/nothing'])
    await look(ada.open(link));

  const names = ['username', 'email', 'password', 'code', 'name', 'token', 'role', 'expiresAt', 'credential', 'id'];
  const bodies = ['', HOSTILE, '\u200b1', '1'.repeat(1100)].map((value) =>
    Object.fromEntries(names.map((name) => [name, value])),
  );
  for (const visitor of [stranger, ada])
    for (const { path, actions = {} } of PAGES) {
      await look(visitor.open(path));
      // Unconfirmed, so that the account lasts.
      for (const action of Object.keys(actions))
        for (const body of bodies) await look(visitor.submit(`${path}?action=${action}`, body));
    }
  for (const path of ['/api/login', '/api/login/password', '/api/login/passkey'])
    for (const body of [...bodies, { username: 'ada', password: '1' }]) await look(stranger.submit(path, body));
  await look(stranger.submit('/auth/register?action=register', { username: 'ada', password: PASSWORD }));
  await look(ada.submit('/auth/verify?action=verify', { token: new URL(links[1]).searchParams.get('token') }));

  expect(PAGES.map(({ path }) => path).filter((path) => !drawn.has(path))).toEqual([]);
  await finish(
    ...['input.required', 'input.tooLong', 'input.invisible', 'error.username_taken', 'error.invalid_credentials'],
    ...['form.question', 'account.delete.warning', 'problem.signedInAs', 'verify.done', 'mail.change.email'],
  );
});

test('so do a full account, its second factors, and each way to sign in', async () => {
  const { site, look, mail, finish, inspect } = await watchedSite();
  const provider = await startOpenIdProvider(site.url);
  onTestFinished(provider.close);
  site.deploy(
    ...withProviders({ id: 'acme', issuer: provider.url, admit: [{ email: 'lead@example.com', role: 'viewer' }] }),
  );
  for (const email of ['lead@example.com', 'other@example.com']) {
    const { visitor, text } = await continueWith(site, provider, { sub: email, email, email_verified: true });
    inspect('a callback', readPage(text));
    await look(visitor.open('/auth/account'));
  }
  const [ada, stranger] = [await signedIn(site), newVisitor(site)];
  await look(stranger.open('/auth/sso/acme/callback?state=1'));
  await look(ada.submit('/auth/account?action=name', { name: `${HOSTILE}{0}` }));
  await look(ada.submit('/auth/account?action=create-key', { name: HOSTILE }));
  await look(ada.submit('/auth/account?action=password', { currentPassword: '1', password: '1' }));
  const setUp = await (await look(ada.submit('/auth/account?action=start-totp'))).text();
  const app = appFor(site, /<code>([A-Z2-7 ]{30,})</.exec(setUp)[1].replaceAll(' ', ''));
  for (const code of ['000000', app.next()]) await look(ada.submit('/auth/account?action=confirm-totp', { code }));
  await enrolPasskey(site, ada);
  await look(ada.open('/auth/account?done=saved'));

  const returning = await signedIn(site);
  await look(returning.submit('/auth/factor?action=verify', { code: '000000' }));
  await stranger.post('/api/login/email', { email: 'bo@example.com' });
  await mail('code');
  await look(stranger.submit('/auth/email?action=confirm', { code: '00000000' }));
  await site.admin('POST', '/invitations', { email: 'cy@example.com' });
  await look(stranger.open((await mail('invitation')).link));
  await site.admin('POST', '/shares', { path: '/preview/', password: `${PASSWORD} too` });
  await look(stranger.open('/auth/login?next=/preview/'));
  const admin = newVisitor(site);
  await admin.post('/api/login', { token: ADMIN_TOKEN });
  await look(admin.open('/auth/account'));

  await site.addUser({ username: HOSTILE });
  site.deploy({}, { requireMfa: ['viewer'] });
  await look((await signedIn(site, { username: HOSTILE })).open('/auth/factor'));
  site.deploy({}, { passwords: false, emailCode: undefined });
  for (const path of ['/auth/login', '/auth/forgot', '/auth/email', '/auth/account']) await look(ada.open(path));
  await look(stranger.open((await (await site.admin('POST', `/users/${site.ada.id}/reset-link`)).json()).url));
  await finish(
    ...['sso.notAdmitted', 'sso.cancelled', 'copy.once', 'enrol.codes.title', 'factor.wrongAppCode', 'factor.addTitle'],
    ...['emailCode.sent', 'mail.code.text', 'register.invitedWithEmail', 'sitePassword.title', 'login.notByToken'],
    ...['login.needsPasskey', 'reset.signsInOnce', 'mail.change.passkeyAdded', 'account.passkeys.rename'],
  );
});

test('so do the pages that an app or a device leads to', async () => {
  const { site, look, finish } = await watchedSite();
  const client = await site.addClient({ name: HOSTILE, scopes: ['openid', 'profile', 'email'] });
  const scope = 'openid profile email offline_access groups';
  await look(site.authorize(client, { scope, resource: 'https://api.example' }));
  await look(site.authorize({ clientId: '1' }));
  await look(site.authorize(client, { redirect_uri: 'https://app.example/1' }));
  await look(site.submit('/api/oauth/consent', { request: '1', decision: 'allow' }, site.cookies));
  const uri = 'http://127.0.0.1/1';
  const registered = await site.post('/api/oauth/register', {
    client_name: HOSTILE,
    redirect_uris: [uri],
    token_endpoint_auth_method: 'none',
  });
  const stranger = { clientId: (await registered.json()).client_id };
  for (const asked of ['openid', 'unknown']) await look(site.authorize(stranger, { redirect_uri: uri, scope: asked }));

  for (const decision of ['allow', 'deny']) {
    const { user_code: code } = await (await site.call('device', client)).json();
    const form = await hiddenFields(await look(site.visit(`/auth/device?user_code=${code}`), code.split('-')));
    await look(site.submit('/auth/device?action=decide', { ...form, decision }, site.cookies));
  }
  for (const path of ['/auth/device?user_code=1', '/api/oauth/logout?id_token_hint=1']) await look(site.visit(path));
  await look(site.visit('/auth/account'), ['profile']);
  await look(site.visit('/api/oauth/logout', {}));
  await finish(
    ...['scope.groups', 'consent.server', 'consent.unknownApp', 'consent.badReturn', 'consent.staleForm'],
    ...['consent.unchecked', 'consent.goesToProgram', 'consent.badRequest', 'device.connected', 'device.refused'],
    ...['device.wrongCode', 'logout.badToken', 'logout.done', 'account.column.scopes'],
  );
});

test('the crawl notices English and markup', () => {
  const { text, injected } = readPage(`<p title="Close it">⟦nav.home⟧ Hello <b>Ada</b> ${HOSTILE}</p>`);
  expect([strayWords(text, DATA), injected]).toEqual([['Close', 'it', 'Hello'], ['i']]);
});
