// Pure functions only: nothing here is resolved or connected to.
import { expect, test } from 'vitest';
import { acceptsDocumentAt } from '../../../../lib/accounts/sessions/client-limit.js';
import { defineConfig } from '../../../../lib/core/config.js';
import { checkOAuthConfig } from '../../../../lib/features/oauth/config.js';
import { INTERNET } from '../../../../lib/features/oauth/documents/network.js';
import { isPublicAddress } from '../../../../lib/features/oauth/documents/public-address.js';
import { isDocumentUrl } from '../../../../lib/features/oauth/documents/url.js';

const configOf = (clientMetadataDocuments) => defineConfig({ oauth: { clientMetadataDocuments } });

test.each([
  ['private', '10.0.0.1 172.16.0.0 172.31.255.255 192.168.1.1 fc00::1 fd12::1 fec0::1'],
  ['loopback or unspecified', '127.0.0.1 127.255.0.1 0.0.0.0 0.1.2.3 ::1 ::'],
  ['link-local', '169.254.0.0 169.254.255.255 fe80::1 fe80::1%eth0 2600::1%eth0'],
  ['carrier-grade NAT', '100.64.0.0 100.127.255.255'],
  ['mapped', '::ffff:10.0.0.1 ::ffff:7f00:1 ::ffff:11.0.0.1 ::10.0.0.1 ::a00:1 ::ffff:0:a00:1'],
  ['NAT64, 6to4 or Teredo', '64:ff9b::a00:1 64:ff9b:1::1 2002:a00:1:: 2001::1'],
  ['multicast or broadcast', '224.0.0.1 239.255.255.255 255.255.255.255 ff02::1'],
  ['reserved', '192.0.0.1 192.0.2.1 198.18.0.1 198.51.100.1 203.0.113.1 240.0.0.1 2001:db8::1 3fff::1 100::1 4000::1'],
  ['oddly spelt', '184549377 0xb.0.0.1 013.0.0.1 11.1 [2600::1] app.example'],
])('an IP address that is %s is not public', (_, addresses) => {
  expect(addresses.split(' ').filter(isPublicAddress)).toEqual([]);
});

test('the neighbours of those ranges are public', () => {
  const addresses = '9.255.255.255 11.0.0.0 172.32.0.0 100.63.255.255 100.128.0.0 223.255.255.255 2600::1 2003::1';
  expect(addresses.split(' ').filter((address) => !isPublicAddress(address))).toEqual([]);
});

test("a deployed site has that check, port 443 and Node's own authorities", () => {
  expect(INTERNET).toEqual({ resolve: expect.any(Function), mayConnect: isPublicAddress, port: 443 });
});

test('a client id is an HTTPS URL in its normal form, with a path and nothing else', () => {
  const at = (paths) => paths.map((path) => `https://app.example${path}`);
  const good = [...at(['/c', '/a/b.json', '/a/', '/@me:1', '/%C3%A9%20']), 'https://xn--bcher-kva.example/c'];
  const bad = [
    ...at(['', '/', '/./c', '/a/../c', '/a/%2e%2e/c', '/a%2F..', '/%61', '/%c3%a9', '/%0A', '/%', '/c?', '/c?a=1']),
    ...at(['/?token_endpoint_auth_method=none', '/c?token_endpoint_auth_method=none&a=1']),
    ...at(['/c#', '/a b', '/a\\b', '/é', '/c\n', ':443/c', ':8443/c', './c', `/${'c'.repeat(493)}`]),
    ...['http://app.example/c', 'HTTPS://app.example/c', 'https://APP.example/c', 'https://me@app.example/c'],
    ...['https://bücher.example/c', 'https://intranet/c', 'https://0x7f.1/c', 'https:app.example/c', 'file:///c'],
  ];
  expect([...good, ...bad].filter(isDocumentUrl)).toEqual(good);
});

test('a listed host is matched whole, and a star stands for subdomains', () => {
  const config = configOf({ hosts: [' App.Example ', '*.other.example'] });
  const good = ['app.example', 'a.other.example', 'a.b.other.example'];
  const bad = ['a.app.example', 'myapp.example', 'app.example.test', 'other.example', 'another.example'];
  expect([...good, ...bad].filter((host) => acceptsDocumentAt(config, `https://${host}/c`))).toEqual(good);
});

test.each([
  ['true'],
  [null],
  [['app.example']],
  [{ hosts: [] }],
  [{ hosts: 'app.example' }],
  [{ hosts: ['app.example'], ca: '' }],
  [{ hosts: ['https://app.example'] }],
  [{ hosts: ['*'] }],
  [{ hosts: ['*.com'] }],
])('the setting %j is refused', (setting) => {
  expect(() => checkOAuthConfig(configOf(setting))).toThrow('oauth.clientMetadataDocuments');
});
