import { GatehouseError } from '../core/errors.js';

/** Follows a byte-order mark, as Windows tools write one. Bad bytes are refused: replacing them would alter a secret. */
export function decodeText(bytes: Buffer): string {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new GatehouseError('invalid_request', { message: 'The text is not valid UTF-8.' });
  }
}
