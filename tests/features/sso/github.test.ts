import { expect, onTestFinished, test } from 'vitest';
import { startSite } from '../../support/site.js';
import { continueWith, lastRefusal, startGitHub, throughProvider, withProviders } from '../../support/sso-providers.js';
import { newVisitor, ROOMY } from '../../support/visitor.js';

const PRIVATE = { email: 'private@example.org', primary: true, verified: true };
const WORK = { email: 'staff@example.com', primary: false, verified: true };
const STAFF = { id: 1, login: 'staff', emails: [PRIVATE, WORK] };

async function withGitHub() {
  const site = await startSite({ config: { rateLimits: ROOMY } });
  const gitHub = await startGitHub();
  onTestFinished(gitHub.close);
  const admit = [{ domain: 'example.com', role: 'editor' }];
  const [env, settings] = withProviders({ id: 'github', issuer: `${gitHub.url}/`, admit });
  site.deploy(env, settings);
  return { site, gitHub, settings, enter: (person) => continueWith(site, gitHub, person, { id: 'github' }) };
}

test('any verified address can admit, and the account follows the number, not the login', async () => {
  const { enter } = await withGitHub();
  const unverified = { ...WORK, verified: false };
  expect((await enter({ ...STAFF, email: WORK.email, emails: [PRIVATE, unverified] })).status).toBe(403);
  const first = await (await enter(STAFF)).visitor.json('/api/me');
  expect(first).toMatchObject({ email: WORK.email, role: 'editor' });
  expect((await (await enter({ ...STAFF, login: 'renamed' })).visitor.json('/api/me')).id).toBe(first.id);
  expect((await enter({ ...STAFF, id: 2 })).status).toBe(403);
});

test("an iss parameter, if there is one, must be GitHub's", async () => {
  const { gitHub, enter } = await withGitHub();
  gitHub.iss = `${gitHub.url}/login/oauth`;
  expect((await enter(STAFF)).location).toBe('/page');
  gitHub.iss = 'https://example.org/login/oauth';
  expect((await enter(STAFF)).status).toBe(403);
});

test("GitHub's errors refuse, and reach the log without a token", async () => {
  const { site, gitHub, settings, enter } = await withGitHub();
  const visitor = newVisitor(site);
  const start = (await visitor.open('/auth/sso/github')).headers.get('location');
  const { href } = await throughProvider(site, gitHub, STAFF, start);
  expect(await visitor.status(href.replace('state=', 'state=x'))).toBe(403);
  expect(await visitor.status(href.replace('code=', 'code=x'))).toBe(403);
  expect(lastRefusal(site).error).toBe('bad_verification_code');
  expect(await visitor.status(href.replace(/code=[^&]+/, 'error=access_denied'))).toBe(403);
  expect(lastRefusal(site).error).toBe('access_denied');

  gitHub.emailStatus = 403;
  expect((await enter(STAFF)).status).toBe(403);
  expect(lastRefusal(site).status).toBe(403);
  gitHub.emailStatus = 500;
  expect((await enter(STAFF)).status).toBe(503);
  site.deploy({ AUTH_SSO_GITHUB_SECRET: 'wrong' }, settings);
  expect((await enter(STAFF)).status).toBe(403);
  expect(lastRefusal(site).error).toBe('incorrect_client_credentials');
  expect(JSON.stringify([site.logs, site.faults.commands])).not.toContain('gho_');
});
