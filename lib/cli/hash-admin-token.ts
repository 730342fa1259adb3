import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { generateSecret } from '../env/generate.js';
import { decodeText } from '../http/text.js';
import { cleanAdminToken, hashAdminToken, MAX_ADMIN_TOKEN } from '../passwords/admin-token.js';

const MIN_ADMIN_TOKEN = 32;

async function askWithoutEcho(): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: nowhere, terminal: true });
  process.stderr.write('Admin token (not shown): ');
  try {
    return await terminal.question('');
  } finally {
    terminal.close();
    process.stderr.write('\n');
  }
}

async function obtainToken(): Promise<string> {
  const { values, positionals } = parseArgs({ options: { generate: { type: 'boolean' } }, allowPositionals: true });
  if (positionals.length > 0) throw new Error('Type or pipe the token: an argument would stay in the shell history.');
  if (!values.generate) return process.stdin.isTTY ? askWithoutEcho() : decodeText(await buffer(process.stdin));
  const token = generateSecret();
  console.error(`Admin token (shown once): ${token}`);
  return token;
}

try {
  const token = cleanAdminToken(await obtainToken());
  if (!token || token.length < MIN_ADMIN_TOKEN || token.includes('\0')) {
    throw new Error(
      `The token must be one line of ${MIN_ADMIN_TOKEN} to ${MAX_ADMIN_TOKEN} characters. Or use --generate.`,
    );
  }
  console.log(await hashAdminToken(token));
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
