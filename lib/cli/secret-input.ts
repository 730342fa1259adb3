import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { decodeText } from '../web/text.js';

const MAX_PIPED_BYTES = 64 * 1024;

async function askWithoutEcho(name: string): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: nowhere, terminal: true });
  process.stderr.write(`${name} (not shown): `);
  try {
    return await terminal.question('');
  } finally {
    terminal.close();
    process.stderr.write('\n');
  }
}

async function readPiped(): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_PIPED_BYTES) return '';
  }
  return decodeText(bytes);
}

/** A secret, typed without echo or piped in. An argument would stay in the shell's history. */
export function askForSecret(name: string): Promise<string> {
  return process.stdin.isTTY ? askWithoutEcho(name) : readPiped();
}
