import { generateKeyPairSync, sign, X509Certificate } from 'node:crypto';

/** One DER value, of under 65,536 bytes. */
function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const size = body.length;
  const length = size < 128 ? [size] : size < 256 ? [0x81, size] : [0x82, size >> 8, size & 255];
  return Buffer.concat([Buffer.from([tag, ...length]), body]);
}
const sequence = (...parts) => der(0x30, ...parts);

const ED25519 = sequence(der(6, [43, 101, 112]));
const COMMON_NAME = der(6, [85, 4, 3]);
const ALT_NAMES = der(6, [85, 29, 17]);

/**
 * A new key, and its own certificate for these names and 127.0.0.1. Node can read a certificate, but not make one.
 *
 * @see https://www.rfc-editor.org/rfc/rfc5280#section-4.1
 */
export function selfSigned(names) {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const name = sequence(der(0x31, sequence(COMMON_NAME, der(12, 'Test host'))));
  const [version, serial] = [der(0xa0, der(2, [2])), der(2, [1])];
  const validity = sequence(der(23, '000101000000Z'), der(24, '99991231235959Z'));
  const hosts = sequence(...names.map((host) => der(0x82, host)), der(0x87, [127, 0, 0, 1]));
  const extensions = der(0xa3, sequence(sequence(ALT_NAMES, der(4, hosts))));
  const keyInfo = publicKey.export({ type: 'spki', format: 'der' });
  const signed = sequence(version, serial, ED25519, name, validity, name, keyInfo, extensions);
  const cert = new X509Certificate(sequence(signed, ED25519, der(3, [0], sign(null, signed, privateKey))));
  return { key: privateKey.export({ type: 'pkcs8', format: 'pem' }), cert: cert.toString() };
}
