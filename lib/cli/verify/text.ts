// Turns pages and files into text that compares equal however a bundler has escaped, wrapped or quoted it.

import { readFileSync, statSync } from 'node:fs';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { decodeHTML } from 'entities';
import { Parser } from 'htmlparser2';
import { decodeText } from '../../web/text.js';

/** The most of one file that is searched, after unpacking. */
export const MAX_FILE_BYTES = 64 * 1024 * 1024;

const ESCAPE = /(?<!\\)\\+(?:u\{([\da-f]{1,5})\}|u([\da-f]{4})|x([\da-f]{2})|[nrt])/gi;
const INLINE_MAP = /(?<=sourceMappingURL=data:[\w/;=-]{0,60}base64,)[\w+/=]+/g;

function unpack(bytes: Buffer, path: string): Buffer {
  const limit = { maxOutputLength: MAX_FILE_BYTES };
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) return gunzipSync(bytes, limit);
  return path.endsWith('.br') ? brotliDecompressSync(bytes, limit) : bytes;
}

/** A file's contents, unpacked. Gives undefined for one that is too large, or is not text. */
export function readText(path: string): string | undefined {
  if (statSync(path).size > MAX_FILE_BYTES) return undefined;
  try {
    const bytes = unpack(readFileSync(path), path);
    const mark = bytes.toString('hex', 0, 2);
    if (mark === 'fffe' || mark === 'feff') return decodeText(bytes);
    if (bytes.subarray(0, 1024).includes(0) || bytes.toString('latin1', 0, 4) === '%PDF') return undefined;
    const text = bytes.toString();
    return text.includes('sourceMappingURL=data:')
      ? text.replace(INLINE_MAP, (map) => Buffer.from(map, 'base64').toString())
      : text;
  } catch {
    return undefined;
  }
}

/** Text in lower case, without the escapes of JavaScript, JSON and HTML. */
export function plain(source: string): string {
  const text = source.replace(ESCAPE, (_, braced, four, two) => {
    const code = braced ?? four ?? two;
    return code ? String.fromCodePoint(Number.parseInt(code, 16)) : ' ';
  });
  return decodeHTML(text).normalize('NFKC').toLowerCase();
}

/** The letters and digits of plain text, with nothing between them. */
export const squeeze = (text: string): string => text.replace(/[^\p{L}\p{N}]+/gu, '');

/** The words of plain text. */
export const wordsOf = (text: string): string[] => text.match(/[\p{L}\p{N}]+/gu) ?? [];

/** The runs of text between a page's tags, as plain text. Scripts and styles are left out. */
export function runsOf(html: string): string[] {
  const runs = [''];
  let isCode = false;
  const parser = new Parser({
    onopentagname(tag) {
      isCode = tag === 'script' || tag === 'style';
      runs.push('');
    },
    onclosetag() {
      isCode = false;
      runs.push('');
    },
    oncomment: () => runs.push(''),
    ontext(text) {
      if (!isCode) runs[runs.length - 1] += text;
    },
  });
  parser.end(html);
  return runs.filter((run) => run.trim() !== '').map(plain);
}
