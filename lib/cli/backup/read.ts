import { createHash } from 'node:crypto';
import { GatehouseError } from '../../core/errors.js';
import { FORMAT } from '../../core/store/format.js';
import type { Line } from './backup.js';

/** The error for a restore that is refused before it writes. */
export const refusal = (message: string): GatehouseError =>
  new GatehouseError('invalid_request', { message: `${message} Nothing was restored.` });

function parseLine(text: string, number: number): Line {
  try {
    const line = JSON.parse(text);
    if (typeof line.type === 'string') return line;
  } catch {
    // Reported below, without the line, which holds hashes.
  }
  throw refusal(number === 1 ? 'This is not a Gatehouse backup.' : `Line ${number} of the backup is damaged.`);
}

/** What tells one backup from another. */
export function checksumOf(lines: Line[]): string {
  return lines.flatMap((line) => (line.type === 'end' ? [line.sha256] : [])).join();
}

/** Checks a whole backup before any of it is used. */
export function readBackup(text: string): Line[] {
  const lines = text.split(/\r\n|\r|\n/).flatMap((line, at) => (line.trim() === '' ? [] : [parseLine(line, at + 1)]));
  const [first, last] = [lines[0], lines.at(-1)];
  if (first?.type !== 'gatehouse-backup') throw refusal('This is not a Gatehouse backup.');
  if (first.format !== FORMAT)
    throw refusal(`The backup has format ${first.format}, and this version reads ${FORMAT}.`);
  if (last?.type !== 'end') throw refusal('The backup is cut short.');
  const checksum = createHash('sha256');
  for (const line of lines.slice(0, -1)) checksum.update(JSON.stringify(line));
  if (checksum.digest('hex') !== last.sha256) throw refusal('The backup was altered after it was made.');
  return lines;
}
