import { createSocket } from 'node:dgram';
import { Resolver } from 'node:dns/promises';
import { once } from 'node:events';
import https from 'node:https';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { download } from '../../../../lib/features/oauth/documents/download.js';
import { resolveHost } from '../../../../lib/features/oauth/documents/network.js';
import { isPublicAddress } from '../../../../lib/features/oauth/documents/public-address.js';
import { openHost, sendJson } from './host.js';

const JSON_TYPE = { 'content-type': 'application/json' };
let host = null;
const get = (changes = {}, name = 'app.example') =>
  download({ ...host.network, ...changes }, new URL(`https://${name}/client.json`));

beforeEach(async () => {
  host = await openHost();
});
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  host.close();
});

test('a name is resolved once, and the request goes to that IP address, past the global agent', async () => {
  const resolve = vi.fn(host.network.resolve);
  const shared = vi.spyOn(https.globalAgent, 'addRequest');
  host.answer = (_, reply) =>
    reply.writeHead(200, { 'content-type': 'Application/client+JSON; charset=utf-8' }).end('\uFEFF{"a":1}\r\n');
  expect(await get({ resolve })).toEqual({ json: { a: 1 }, cacheControl: '' });
  expect(resolve).toHaveBeenCalledTimes(1);
  expect(shared).not.toHaveBeenCalled();
  expect(host.requests[0].url).toBe('/client.json');
  expect(host.requests[0].headers.host).toMatch(/^app\.example:/);
});

test.each(['app.example', '127.0.0.1'])(
  'with the real check, no connection is made to loopback as %s',
  async (name) => {
    await expect(get({ mayConnect: isPublicAddress }, name)).rejects.toThrow('not public');
    expect(host.connections).toBe(0);
    expect((await get({}, name)).json).toEqual({});
  },
);

test('one refused IP address among several refuses the host, and so does having none', async () => {
  const mayConnect = vi.fn().mockReturnValueOnce(true).mockReturnValue(false);
  await expect(get({ resolve: async () => ['127.0.0.1', '127.0.0.1'], mayConnect })).rejects.toThrow('not public');
  await expect(get({ resolve: async () => [] })).rejects.toThrow('no IP address');
  expect(host.connections).toBe(0);
});

test('the certificate must be trusted and for that name, whatever the variables say', async () => {
  vi.spyOn(process, 'emitWarning').mockReturnValue();
  vi.stubEnv('NODE_TLS_REJECT_UNAUTHORIZED', '0');
  await expect(get({ ca: undefined })).rejects.toThrow(/certificate/);
  await expect(get({}, 'third.example')).rejects.toThrow(/altnames/);
  expect(host.requests).toEqual([]);
});

test.each([
  ['status is 302', 302, { ...JSON_TYPE, location: '/moved.json' }, '{}'],
  ['status is 203', 203, JSON_TYPE, '{}'],
  ['content type', 200, { 'content-type': 'text/html' }, '{}'],
  ['compressed', 200, { ...JSON_TYPE, 'content-encoding': 'gzip' }, gzipSync(`{}${' '.repeat(1e6)}`)],
  ['over 5120 bytes', 200, JSON_TYPE, '{}'.padEnd(5121)],
  ['not JSON', 200, JSON_TYPE, '{'],
  ['in UTF-8', 200, JSON_TYPE, Buffer.from('"\xE9"', 'latin1')],
])('a reply is refused: %s', async (reason, status, headers, body) => {
  host.answer = (_, reply) => reply.writeHead(status, headers).end(body);
  await expect(get()).rejects.toThrow(reason);
  expect(host.requests).toHaveLength(1);
});

test('5,120 bytes are read, and a longer body is dropped before its end', async () => {
  host.answer = (_, reply) => sendJson(reply, 'a'.repeat(5118));
  expect((await get()).json).toHaveLength(5118);
  host.answer = (_, reply) => reply.writeHead(200, JSON_TYPE).write(' '.repeat(6000));
  await expect(get()).rejects.toThrow('over 5120 bytes');
});

test.each([
  ['its headers', () => undefined],
  ['the end of its body', (reply) => reply.writeHead(200, JSON_TYPE).write('{')],
])('a host that holds back %s is hung up on after 5 seconds', async (_, begin) => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const asked = new Promise((resolve) => {
    host.answer = (_request, reply) => resolve(reply);
  });
  const refused = expect(get()).rejects.toThrow('over 5000 ms');
  const reply = await asked;
  begin(reply);
  const closed = once(reply, 'close');
  await vi.advanceTimersByTimeAsync(5000);
  await Promise.all([refused, closed]);
});

test('the 5 seconds cover the name server too', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const refused = expect(get({ resolve: () => new Promise(() => undefined) })).rejects.toThrow('over 5000 ms');
  await vi.advanceTimersByTimeAsync(5000);
  await refused;
});

test('a name server on loopback is asked for both families, and a query can be cancelled', async () => {
  const server = createSocket('udp4');
  onTestFinished(() => server.close());
  server.on('message', (query, { port, address }) => {
    if (query.includes('silent')) return;
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const record =
      question.at(-3) === 1 ? '00010001 00000000 0004 7f000001' : `001c0001 00000000 0010 ${'0'.repeat(31)}1`;
    const bytes = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
    server.send(
      [query.subarray(0, 2), bytes('8180 0001 0001 0000 0000'), question, bytes(`c00c ${record}`)],
      port,
      address,
    );
  });
  await once(server.bind(0, '127.0.0.1'), 'listening');
  const resolver = new Resolver({ timeout: 600_000 });
  resolver.setServers([`127.0.0.1:${server.address().port}`]);
  const stop = new AbortController();
  expect(await resolveHost(resolver, 'app.example', stop.signal)).toEqual(['127.0.0.1', '::1']);
  const waiting = resolveHost(resolver, 'silent.example', stop.signal);
  stop.abort();
  expect(await waiting).toEqual([]);
});
