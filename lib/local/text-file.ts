import { readFileSync, statSync } from 'node:fs';
import { decodeText } from '../web/text.js';

const MAX_BYTES = 1024 * 1024;

/** A project's file as text, with what it takes to save it again as it was saved before. */
export interface TextFile {
  text: string;
  /** The file's own line break. */
  eol: string;
  encode(text: string): Buffer;
}

function encoderFor(bytes: Buffer): TextFile['encode'] {
  const mark = bytes.toString('hex', 0, 3);
  if (mark.startsWith('fffe')) return (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
  if (mark.startsWith('feff')) return (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16();
  return (text) => Buffer.from(mark === 'efbbbf' ? `\ufeff${text}` : text);
}

function decode(path: string, bytes: Buffer): string {
  try {
    const text = decodeText(bytes);
    // UTF-16 without its mark passes for UTF-8 that is full of zeros.
    if (!text.includes('\0')) return text;
  } catch {
    // Reported below, with the file's name.
  }
  throw new Error(`${path} is neither UTF-8 nor UTF-16 with a byte-order mark. Save it as UTF-8.`);
}

/** Reads a settings file of up to 1 MB. Gives undefined if there is none. */
export function readTextFile(path: string): TextFile | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  // Python projects keep a folder named .env.
  if (!stats || stats.isDirectory()) return undefined;
  if (stats.size > MAX_BYTES) throw new Error(`${path} is larger than 1 MB.`);
  const bytes = readFileSync(path);
  const text = decode(path, bytes);
  return { text, eol: /\r\n?|\n/.exec(text)?.[0] ?? '\n', encode: encoderFor(bytes) };
}
