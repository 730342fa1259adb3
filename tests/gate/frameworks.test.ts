import { expect, test } from 'vitest';
import { PASSWORD, startSite } from '../support/site.js';
import { outcome, signedIn } from '../support/visitor.js';

const rules = [
  { path: '/*', access: 'public' },
  { path: '/plan', access: 'signed-in' },
];

test.each([
  ['?__pathname=/plan', {}],
  ['?%5F_pathname=%2Fplan%2F__data.json', {}],
  ['?x_astro_path=/plan', {}],
  ['?__isr_route=/plan', {}],
  ['', { 'x-astro-path': '/plan?a=b' }],
  ['', { 'x-now-route-matches': '__isr_route=%2Fplan' }],
])('a path named by %j %j meets its rule, on own routes too', async (query, headers) => {
  const site = await startSite({ config: { rules } });
  for (const path of ['/', '/auth/login']) expect(await site.status(path + query, headers)).toBe(401);
  const reply = await site.get(`/${query}`, { ...headers, ...(await signedIn(site)).headers() });
  expect([reply.status, reply.headers.get('cache-control')]).toEqual([200, 'private, no-store']);
});

test('a named path opens nothing, and one that is unclear is refused', async () => {
  const site = await startSite({ config: { rules } });
  expect([await site.status('/?__pathname=/a'), await site.status('/plan?__pathname=/a')]).toEqual([200, 401]);
  for (const value of ['plan', '//site/plan', '/a/../plan', '/a%3F/../plan', '/a&__pathname=/plan', '/%09plan'])
    expect(await site.status(`/?__pathname=${value}`), value).toBe(400);
});

test("a path named in an optimised image's URL meets its rule", async () => {
  const site = await startSite({ config: { rules } });
  const status = (url) => site.status(`/_vercel/image?${new URLSearchParams({ url })}`);
  expect([await status('/a?__pathname=/plan'), await status('/a?v=1')]).toEqual([401, 200]);
});

/** The request as the gate passes it on. */
async function passedOn(site, path, headers, body) {
  const verdict = await site.gate(new Request(site.url + path, { method: 'POST', headers }));
  const names = verdict.headers.get('x-middleware-override-headers')?.split(',');
  const kept = names?.map((name) => [name, verdict.headers.get(`x-middleware-request-${name}`)]);
  return new Request(site.url + path, { method: 'POST', headers: kept ?? headers, body });
}

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
/** Astro looks for these anywhere in the type, SvelteKit at its start. Both take a missing type for a form. */
const looksLikeForm = ({ headers }) =>
  /^$|application\/x-www-form-urlencoded|multipart\/form-data|text\/plain/i.test(headers.get('content-type') ?? '');

test.each(['astro', 'sveltekit'])("%s's form check leaves Gatehouse's routes to their own", async (framework) => {
  const site = await startSite({ config: { rules, framework, corsOrigins: ['https://app.example'] } });
  async function post(path, headers, body = String(new URLSearchParams({ username: 'ada', password: PASSWORD }))) {
    const request = await passedOn(site, path, headers, body);
    expect(looksLikeForm(request)).toBe(false);
    return site.auth().fetch(request);
  }
  expect((await post('/api/login', FORM)).headers.has('set-cookie')).toBe(true);
  const listed = await post('/api/login/', { ...FORM, origin: 'https://app.example' });
  expect(listed.headers.get('access-control-allow-origin')).toBe('https://app.example');
  for (const foreign of [{ origin: 'https://other.example' }, { origin: 'null' }, { 'sec-fetch-site': 'same-site' }])
    expect(await outcome(post('/api/login', { ...FORM, ...foreign }))).toBe('403 cross_origin');
  const grant = 'grant_type=client_credentials&client_id=none';
  const token = await post('/api/oauth/token', { ...FORM, origin: 'https://other.example' }, grant);
  expect((await token.json()).error).toBe('invalid_client');
  expect((await post('/api/logout', {}, null)).status).toBe(200);

  for (const path of ['/contact', '/api/notes', '/auth/login'])
    expect(looksLikeForm(await passedOn(site, path, FORM)), path).toBe(true);
});

test('with no such framework, a form goes on as it came', async () => {
  expect(looksLikeForm(await passedOn(await startSite(), '/api/login', FORM))).toBe(true);
});
