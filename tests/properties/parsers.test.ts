import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hasCode } from '../../lib/core/errors.js';
import { readCookie, setCookie } from '../../lib/core/http/cookies.js';
import { readCredential } from '../../lib/core/http/credentials.js';
import { readSettings } from '../../lib/core/settings.js';
import { clientIp } from '../../lib/services/rate-limits/ip-address.js';
import { rowsIn } from '../support/import-files.js';

const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 500 });
const madeOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces) });
const requestWith = (headers) => new Request('https://site.example/', { headers });
const token = fc.stringMatching(/^[\w.-]{1,40}$/);
const headerText = fc.string({ unit: fc.integer({ min: 32, max: 255 }).map((code) => String.fromCharCode(code)) });

/** Gives the result, or nothing if the parser refused in the way that it should. */
function unlessRefused(code, parse) {
  try {
    return parse();
  } catch (thrown) {
    if (!hasCode(thrown, code)) throw thrown;
    return undefined;
  }
}

const lookalike = fc.constantFrom('gh_session', '__host-gh_session', 'x__Host-gh_session', '__Host-gh_session2', 'a');
const otherValue = fc
  .oneof(headerText, madeOf('=', ',', '"', ' ', '__Host-gh_session=x'))
  .filter((text) => !text.includes(';'));
const otherCookies = fc.array(fc.tuple(lookalike, otherValue).map((pair) => pair.join('=')));

test('a cookie is found among any others, and no other passes for it', () => {
  holds(otherCookies, token, fc.nat(), fc.constantFrom(';', '; ', ' ;\t'), (others, value, at, gap) => {
    const own = setCookie(requestWith({}), 'session', value, 1).split(';')[0];
    const read = (pairs) => readCookie(requestWith({ cookie: pairs.join(gap) }), 'session');
    expect([read(others), read(others.toSpliced(at % (others.length + 1), 0, own))]).toEqual([undefined, value]);
  });
});

test('a key comes before a bearer token, and that before a cookie, whatever they hold', () => {
  const scheme = fc.mixedCase(fc.constant('bearer'));
  holds(headerText, scheme, headerText, token, (key, word, sent, value) => {
    const cookie = `__Host-gh_session=${value}`;
    const authorization = `${word} ${sent}`;
    expect(readCredential(requestWith({ 'x-api-key': key, authorization, cookie })).kind).toBe('api-key');
    expect(readCredential(requestWith({ authorization, cookie }))).toEqual({ kind: 'bearer', value: sent.trim() });
    expect(readCredential(requestWith({ authorization: `Basic ${sent}`, cookie }))).toEqual({ kind: 'cookie', value });
  });
});

const ipAddressOf = (text) => clientIp(requestWith({ 'x-real-ip': text }));

test('any address header gives a short, plain name', () => {
  const almost = madeOf('1', 'ffff', '0x7f', '256', ':', '::', '.', '%', '%eth0', '/64', ', ', '1.2.3.4');
  holds(fc.oneof(headerText, almost, fc.ipV4Extended(), fc.ipV6()), (text) => {
    expect(ipAddressOf(text)).toMatch(/^(unknown|[\d.]{7,15}|[\da-f:]{2,22}\/64)$/);
  });
});

test('one customer has one address, however it is spelt', () => {
  const half = fc
    .array(fc.integer({ min: 1, max: 0xffff }), { minLength: 4, maxLength: 4 })
    .map((groups) => groups.map((group) => group.toString(16)).join(':'));
  holds(fc.ipV4(), half, half, half, (v4, network, one, another) => {
    expect([ipAddressOf(v4), ipAddressOf(`::ffff:${v4}`)]).toEqual([v4, v4]);
    expect([ipAddressOf(`${network}:${one}`), ipAddressOf(`${network}:${another}`.toUpperCase())]).toEqual(
      Array(2).fill(`${network}::/64`),
    );
  });
});

const ENV = {
  AUTH_SECRET: 'a'.repeat(32),
  AUTH_SIGNING_KEY: 'key',
  AUTH_URL: 'https://site.example',
  KV_REST_API_URL: 'https://store.example',
  KV_REST_API_TOKEN: 'token',
  AUTH_ACCESS_TTL: '60',
  AUTH_IDLE_TTL: '600',
  AUTH_SESSION_TTL: '6000',
  AUTH_REFRESH_GRACE: '0',
  AUTH_REVOCATION_LAG: 'off',
};
const variable = fc.constantFrom(...Object.keys(ENV));

test('the quotes and spaces that pasting adds change no variable', () => {
  const space = madeOf(' ', '\n', '\r', '\t', '\ufeff', '\u00a0');
  holds(variable, space, fc.constantFrom('', '"', "'"), space, (name, before, quote, after) => {
    expect(readSettings({ ...ENV, [name]: before + quote + ENV[name] + quote + after })).toEqual(readSettings(ENV));
  });
});

test('any variable gives sound settings, or an error that names it and does not quote it', () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    madeOf('0', '9', '-', '.', 'e', ',', '"', ' ', 'ftp://', '@', 'a'.repeat(32)),
  );
  holds(variable, text, (name, value) => {
    let settings = null;
    try {
      settings = readSettings({ ...ENV, [name]: value });
    } catch ({ code, detail }) {
      expect([code, detail.split(' ')[0], value.length > 8 && detail.includes(value)]).toEqual([
        'misconfigured',
        name,
        false,
      ]);
      return;
    }
    const { secrets, origin, accessTtl, idleTtl, sessionTtl, refreshGrace } = settings;
    expect(secrets.length > 0 && secrets.every(({ length }) => length >= 32)).toBe(true);
    expect(
      [accessTtl, idleTtl, sessionTtl, refreshGrace + 1].every((time) => Number.isSafeInteger(time) && time > 0),
    ).toBe(true);
    expect(origin).toMatch(/^https?:\/\/[^/@]+$/);
  });
});

const cell = fc
  .oneof(fc.string({ unit: 'grapheme' }), madeOf('a', ',', ';', '\t', '|', '"', '\n', ' ', '{'))
  .map((text) => text.trim())
  .filter(Boolean);
const users = fc.array(fc.record({ username: cell, role: cell, passwordhash: cell }, { noNullPrototype: true }), {
  minLength: 1,
});
const csv = fc
  .record({
    delimiter: fc.constantFrom(',', ';', '\t', '|'),
    record_delimiter: fc.constantFrom('\n', '\r\n'),
    quoted: fc.boolean(),
  })
  .map((options) => (rows) => stringify(rows, { ...options, header: true, quoted_match: /\n/ }));
const json = fc.constantFrom(
  (rows) => JSON.stringify(rows, null, 2),
  (rows) => JSON.stringify({ users: rows }),
  (rows) => rows.map((row) => JSON.stringify(row)).join('\r\n'),
);
const encoding = fc.constantFrom(
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(text, 'utf16le'),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
);

test('an import file gives back its users, in every format and encoding', () => {
  holds(users, fc.oneof(csv, json), encoding, (rows, write, encode) => {
    expect(rowsIn(encode(write(rows))).map(({ values }) => values)).toEqual(rows);
  });
});

test('any import file gives rows or a refusal', () => {
  const header = 'username,password_hash\n';
  const nested = '['.repeat(50_000) + ']'.repeat(50_000);
  const pieces = madeOf(
    header,
    ',',
    ';',
    '"',
    '\n',
    '\r',
    '{',
    '}',
    '[',
    ']',
    'null',
    '"users":',
    '$argon2id$v=19$m=1',
    '\0',
    nested,
  );
  holds(fc.oneof(fc.uint8Array(), pieces), (content) => {
    const rows = unlessRefused('invalid_request', () => rowsIn(content)) ?? [];
    expect(rows.every(({ row }, at) => row > (rows[at - 1]?.row ?? 0))).toBe(true);
  });
});
