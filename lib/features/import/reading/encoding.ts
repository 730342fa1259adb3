import { unreadable } from '../problems.js';

/** A file's code units, in which ASCII signs can be counted before any memory goes to its text. */
export type Units = Uint8Array | Uint16Array;

/** A file whose encoding is known. */
export interface Encoded {
  units: Units;
  /** Enough of the text to tell what kind of file it is. */
  start: string;
  text(): string;
}

const START_BYTES = 1024 * 1024;

function unitsOf(bytes: Buffer, encoding: string): Units {
  if (encoding === 'utf-8') return bytes;
  const units = new Uint16Array(bytes.length >> 1);
  const copy = Buffer.from(units.buffer);
  bytes.copy(copy);
  if (encoding === 'utf-16be') copy.swap16();
  return units;
}

/** Tells UTF-8 from UTF-16, and refuses what is neither. Line ends become `\n`. */
export function detectEncoding(bytes: Buffer): Encoded {
  const first = bytes.toString('hex', 0, 4);
  if (/^(504b0304|d0cf11e0)/.test(first)) throw unreadable('This is a workbook or a zip file. Save it as CSV UTF-8.');
  if (first.startsWith('1f8b')) throw unreadable('This file is compressed. Unpack it first.');
  // With no byte-order mark, the zero half of the first letter shows UTF-16.
  const encoding = /^(fffe|..00)/.test(first) ? 'utf-16le' : /^(feff|00)/.test(first) ? 'utf-16be' : 'utf-8';
  function text(): string {
    try {
      return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
    } catch {
      throw unreadable('The file is not UTF-8 or UTF-16, so its letters would come out wrong. Save it as CSV UTF-8.');
    }
  }
  const start = new TextDecoder(encoding).decode(bytes.subarray(0, START_BYTES)).replace(/\r\n?/g, '\n');
  return { units: unitsOf(bytes, encoding), start, text };
}
