import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { AuthError, createClient, createTokenClient } from '../../lib/adapters/client/index.js';
import { bearer, PASSWORD, startSite } from '../support/site.js';
import { refuse, startNetwork } from './network.js';

const REFRESH = 'POST /api/refresh';

async function connect(url) {
  const network = await startNetwork(url);
  onTestFinished(network.close);
  return network;
}

async function start({ onTokens = (_) => {}, env = {} } = {}) {
  const site = await startSite({ env });
  const network = await connect(site.url);
  const first = await site.tokens();
  const stored = [];
  const client = createTokenClient({
    baseUrl: network.url,
    tokens: first,
    async onTokens(tokens) {
      await onTokens(tokens);
      stored.push(tokens);
    },
  });
  return { site, network, first, stored, client };
}

const many = (send) => Array.from({ length: 20 }, send);

test('signs in, learns the user and signs out', async () => {
  const site = await startSite();
  const stored = [];
  const client = createTokenClient({ baseUrl: site.url, onTokens: (tokens) => stored.push(tokens) });
  expect(await client.getUser()).toBeNull();
  const wrong = await client.signIn({ username: 'ada', password: 'wrong' }).catch((error) => error);
  expect(wrong).toBeInstanceOf(AuthError);
  expect(wrong).toMatchObject({ code: 'invalid_credentials', status: 401 });

  await client.signIn({ username: 'ada', password: PASSWORD });
  expect(await client.getUser()).toMatchObject({ username: 'Ada' });
  await client.signOut();
  expect(stored).toEqual([expect.objectContaining({ refresh_token: expect.any(String) }), null]);
  expect(await site.status('/api/me', bearer(stored[0].access_token))).toBe(401);
});

test('a refresh token alone is enough to start', async () => {
  const { site, network, first } = await start();
  const client = createTokenClient({ baseUrl: network.url, tokens: { refresh_token: first.refresh_token } });
  await client.signOut();
  expect(network.seen).toEqual([REFRESH, 'POST /api/logout']);
  expect(await site.status('/api/me', bearer(first.access_token))).toBe(401);
});

test('twenty 401s share one refresh, at each expiry', async () => {
  const { site, network, client } = await start({ env: { AUTH_REFRESH_GRACE: '0' } });
  for (const round of [1, 2]) {
    site.wait(901);
    const replies = await Promise.all(many(() => client.fetch('/members')));
    expect(replies.map((reply) => reply.status)).toEqual(many(() => 200));
    expect(network.count(REFRESH)).toBe(round);
  }
});

test('a 401 that arrives after the refresh causes no other', async () => {
  const { site, network, client } = await start();
  site.wait(901);
  const slow = new Promise((held) => {
    network.intercept['/slow'] = async ({ ask, deliver }) => {
      delete network.intercept['/slow'];
      const reply = await ask();
      held(() => deliver(reply));
    };
  });
  const late = client.fetch('/slow');
  const release = await slow;
  await client.fetch('/members');
  release();
  expect((await late).status).toBe(200);
  expect(network.count(REFRESH)).toBe(1);
});

test('a retry has the same body, and a second 401 is the answer', async () => {
  const { network, client } = await start();
  const bodies = [];
  network.intercept['/notes'] = ({ res, body }) => {
    bodies.push(String(body));
    res.writeHead(401).end();
  };
  const reply = await client.fetch(new Request(`${network.url}/notes`, { method: 'POST', body: 'Dear all' }));
  expect(reply.status).toBe(401);
  expect(bodies).toEqual(['Dear all', 'Dear all']);
});

test.each(['mfa_required', 'invalid_credentials'])('a 401 %s is passed on with no refresh', async (error) => {
  const { network, client } = await start();
  network.intercept['/vault'] = refuse(401, error);
  expect(await (await client.fetch('/vault')).json()).toMatchObject({ error });
  expect(network.seen).toEqual(['GET /vault']);
});

test('an ended session rejects every waiter and is reported once', async () => {
  const { site, first, stored, client } = await start();
  await site.post('/api/logout', {}, bearer(first.access_token));
  const outcomes = await Promise.allSettled(many(() => client.fetch('/api/me')));
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual(many(() => 'invalid_token'));
  expect(stored).toEqual([null]);
  await expect(client.signOut({ everywhere: true })).rejects.toBeInstanceOf(AuthError);
});

test.each([
  ['a 503', refuse(503, 'store_unavailable')],
  ['a 429', refuse(429, 'rate_limited')],
  ["a proxy's 401", ({ res }) => res.writeHead(401).end('<h1>Log in to the proxy</h1>')],
  ["a portal's 200", ({ res }) => res.end('<h1>Welcome</h1>')],
  ['a broken connection', ({ res }) => res.destroy()],
])('%s rejects every waiter and signs nobody out', async (_, fault) => {
  const { site, network, stored, client } = await start();
  site.wait(901);
  network.intercept = { '/api/refresh': fault, '/api/logout': fault };
  const outcomes = await Promise.allSettled([
    ...many(() => client.fetch('/members')),
    client.getUser(),
    client.signOut(),
  ]);
  expect(new Set(outcomes.map(({ status }) => status))).toEqual(new Set(['rejected']));
  expect(stored).toEqual([]);
  network.intercept = {};
  expect(await client.getUser()).toMatchObject({ username: 'Ada' });
});

test.each([
  ['on the way', (res) => res.destroy()],
  ['at a proxy', (res) => res.writeHead(504).end('Gateway Timeout')],
])('a refresh whose reply is lost %s is asked for again', async (_, lose) => {
  const { site, network, stored, client } = await start();
  site.wait(901);
  network.intercept['/api/refresh'] = async ({ res, ask }) => {
    network.intercept = {};
    await ask();
    lose(res);
  };
  expect((await client.fetch('/members')).status).toBe(200);
  site.wait(60);
  expect((await site.refresh(stored[0].refresh_token)).status).toBe(200);
});

test('no request leaves until the new pair is stored, even after storing it failed', async () => {
  let diskFull = true;
  const { site, network, stored, client } = await start({
    async onTokens() {
      await nextTurn();
      if (diskFull) throw new Error('The disk is full.');
    },
  });
  site.wait(901);
  await expect(client.fetch('/first')).rejects.toThrow('The disk is full.');
  await expect(client.fetch('/second')).rejects.toThrow('The disk is full.');
  diskFull = false;
  expect((await client.fetch('/third')).status).toBe(200);
  expect(network.seen).toEqual(['GET /first', REFRESH, 'GET /third']);
  expect(stored).toHaveLength(1);
});

test('no token goes to another origin, by address or by redirect', async () => {
  const { site, network, client } = await start();
  const other = await connect(site.url);
  const received = [];
  other.intercept['/in'] = ({ req, res, body }) => {
    received.push([req.headers.authorization, String(body)]);
    res.end();
  };
  for (const target of [`${other.url}/in`, `${other.url.replace('http:', '')}/in`, new Request(`${other.url}/in`)]) {
    await expect(client.fetch(target)).rejects.toThrow('Use plain fetch');
  }
  const away = ({ res }) => res.writeHead(307, { location: `${other.url}/in` }).end();
  network.intercept = { '/away': away, '/api/refresh': away, '/api/login': away };
  await client.fetch('/away');
  site.wait(901);
  await expect(client.getUser()).rejects.toMatchObject({ code: 'unexpected_reply' });
  await expect(client.signIn({ username: 'ada', password: PASSWORD })).rejects.toMatchObject({ status: 307 });
  expect(received).toEqual([[undefined, '']]);
});

test('bad options are named', async () => {
  for (const baseUrl of [undefined, 'site.example', 'http://site.example', 'http://localhost.site.example']) {
    expect(() => createTokenClient({ baseUrl })).toThrow('baseUrl must be');
  }
  expect(() => createTokenClient({ baseUrl: 'https://site.example', tokens: 'abc' })).toThrow('refresh_token');
  await expect(createClient().getUser()).rejects.toThrow('use createTokenClient');
});
