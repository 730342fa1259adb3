import { expect } from '@playwright/test';
import { buildSync } from 'esbuild';
import { refuse, startNetwork } from '../adapters/network.js';
import { openSite, PASSWORD } from '../support/site.js';
import { test as base } from './fixtures.js';
import { cookie, press } from './visitor.js';

const ENTRY = `
import { createClient } from './lib/adapters/client/index.js';
import { useAuth } from './lib/adapters/react/index.js';
import { createElement as h, StrictMode } from 'react';
import { createRoot } from 'react-dom/client';

window.client = createClient();
window.createClient = createClient;
window.heard = [];
function Name() {
  const { user, loading, error } = (window.auth = useAuth());
  return h('output', null, error?.code ?? (loading ? 'loading' : (user?.username ?? 'nobody')));
}
window.mount = () => createRoot(document.querySelector('main')).render(h(StrictMode, null, h(Name), h(Name)));
`;
const [bundle] = buildSync({ stdin: { contents: ENTRY, resolveDir: '.' }, bundle: true, write: false }).outputFiles;
const LOGIN = { username: 'grace', password: PASSWORD };
const FILE = '/members/handbook.txt';

const test = base.extend({
  /** A site of each test's own, with a clock to move, so that a token expires exactly when the test says. */
  ownSite: async ({ browser: _ }, use) => {
    const serve = async (request) => new Response(await request.text());
    const site = await openSite({ config: { registration: 'open' }, serve });
    await use(site);
    site.close();
  },
  /** The way to that site, which can fail, and has one more page to load the client in. */
  network: async ({ ownSite }, use) => {
    const network = await startNetwork(ownSite.url);
    network.intercept['/app'] = ({ res }) => res.writeHead(200, { 'content-type': 'text/html' }).end('<main></main>');
    await use(network);
    network.close();
  },
  openTab: ({ context, network }, use) =>
    use(async () => {
      const tab = await context.newPage();
      await tab.goto(`${network.url}/app`);
      await tab.addScriptTag({ content: bundle.text });
      return tab;
    }),
  tab: async ({ openTab }, use) => {
    const tab = await openTab();
    expect(await tab.evaluate((login) => client.register(login), LOGIN)).toMatchObject({ username: 'grace' });
    await use(tab);
  },
});

const follow = (tab) => tab.evaluate(() => void client.subscribe((user) => heard.push(user?.username ?? null)));
const heardBy = (tab) => tab.evaluate(() => heard);
/** Ten requests at once. Gives each one's status, or why it was rejected. */
const burst = (tab, path = FILE) =>
  tab.evaluate((url) => {
    const outcome = (_, n) =>
      client.fetch(`${url}?${n}`).then(
        (reply) => reply.status,
        (error) => error.code ?? error.name,
      );
    return Promise.all(Array.from({ length: 10 }, outcome));
  }, path);
const ten = (value) => Array(10).fill(value);

test('three tabs of ten requests share one refresh across an expiry', async ({ tab, openTab, network, ownSite }) => {
  const tabs = [tab, await openTab(), await openTab()];
  ownSite.wait(901);
  network.seen.length = 0;
  expect(await Promise.all(tabs.map((each) => burst(each)))).toEqual([ten(200), ten(200), ten(200)]);
  expect(network.seen.filter((line) => line.endsWith('/api/refresh'))).toEqual(['POST /api/refresh']);
});

test('a write keeps its body across an expiry', async ({ tab, ownSite }) => {
  ownSite.wait(901);
  const send = async (url) => (await client.fetch(url, { method: 'POST', body: 'Dear all' })).text();
  expect(await tab.evaluate(send, FILE)).toBe('Dear all');
});

test('a failed refresh rejects every waiter and signs nobody out', async ({ tab, network, ownSite }) => {
  await follow(tab);
  ownSite.wait(901);
  for (const [fault, outcome] of [
    [refuse(503, 'store_unavailable'), 'store_unavailable'],
    [({ res }) => res.writeHead(401).end('Log in to the proxy'), 'unexpected_reply'],
    [({ res }) => res.destroy(), 'TypeError'],
  ]) {
    network.intercept['/api/refresh'] = fault;
    expect(await burst(tab)).toEqual(ten(outcome));
  }
  delete network.intercept['/api/refresh'];
  expect(await burst(tab)).toEqual(ten(200));
  expect(await heardBy(tab)).toEqual([]);
});

test('a page on another origin crosses an expiry, once that origin is listed', async ({ tab, network, ownSite }) => {
  await tab.evaluate((baseUrl) => void Object.assign(window, { client: createClient({ baseUrl }) }), ownSite.url);
  expect(await burst(tab, '/api/me')).toEqual(ten('TypeError'));
  ownSite.deploy({}, { corsOrigins: [network.url] });
  ownSite.wait(901);
  expect(await burst(tab, '/api/me')).toEqual(ten(200));
});

test('an ended session rejects every waiter and tells the listeners', async ({ tab, ownSite, request }) => {
  await follow(tab);
  await request.post(`${ownSite.url}/api/logout`, {
    headers: { cookie: `gh_session=${await cookie(tab, 'gh_session')}` },
  });
  expect(await burst(tab, '/api/me')).toEqual(ten('unauthenticated'));
  expect(await heardBy(tab)).toEqual([null]);
});

test("another tab hears of the client's sign-out and sign-in", async ({ tab, openTab }) => {
  const other = await openTab();
  await follow(other);
  await tab.evaluate(() => client.signOut());
  await expect.poll(() => heardBy(other)).toEqual([null]);
  await tab.evaluate((login) => client.signIn(login), LOGIN);
  await expect.poll(() => heardBy(other)).toEqual([null, 'grace']);
});

test('a tab learns of a sign-out by form when it is shown again', async ({ tab, page, network }) => {
  await follow(tab);
  await page.goto(`${network.url}/auth/logout`);
  await press(page, 'Sign out');
  // A headless browser keeps every tab visible.
  await tab.evaluate(() => document.dispatchEvent(new Event('visibilitychange')));
  await expect.poll(() => heardBy(tab)).toEqual([null]);
});

test("fetch follows the app's redirects, passes on mfa_required, and stays on the site", async ({
  tab,
  network,
  ownSite,
}) => {
  network.intercept['/moved'] = ({ res }) => res.writeHead(302, { location: FILE }).end();
  network.intercept['/vault'] = refuse(401, 'mfa_required');
  expect(await burst(tab, '/moved')).toEqual(ten(200));
  network.seen.length = 0;
  expect(await burst(tab, '/vault')).toEqual(ten(401));
  expect(network.seen).toEqual(ten('GET /vault'));
  await expect(tab.evaluate((url) => client.fetch(url), ownSite.url)).rejects.toThrow('Use plain fetch');
});

test('useAuth shares one state, and takes an outage for no sign-out', async ({ tab, network }) => {
  const shows = (text) => expect(tab.getByRole('status')).toHaveText([text, text]);
  const held = new Promise((resolve) => {
    network.intercept['/api/me'] = resolve;
  });
  network.seen.length = 0;
  await tab.evaluate(() => mount());
  await shows('loading');
  refuse(503, 'store_unavailable')(await held);
  await shows('store_unavailable');
  expect(await tab.evaluate(() => auth.loading)).toBe(true);
  expect(network.count('GET /api/me')).toBe(1);

  delete network.intercept['/api/me'];
  await tab.evaluate(() => auth.reload());
  await shows('grace');
  await tab.evaluate(() => auth.signOut());
  await shows('nobody');
  const wrong = (login) => auth.signIn({ ...login, password: 'wrong' }).catch((error) => error.code);
  expect(await tab.evaluate(wrong, LOGIN)).toBe('invalid_credentials');
  await tab.evaluate((login) => auth.signIn(login), LOGIN);
  await shows('grace');
});
