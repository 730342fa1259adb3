import {
  cleanAdminToken,
  generateAdminToken,
  hashAdminToken,
  MAX_ADMIN_TOKEN,
} from '../services/passwords/admin-token.js';
import { askForSecret } from './secret-input.js';

const MIN_ADMIN_TOKEN = 32;

/** The admin token, typed without echo or piped in. */
export async function askForAdminToken(): Promise<string> {
  const token = cleanAdminToken(await askForSecret('Admin token'));
  if (token && token.length >= MIN_ADMIN_TOKEN && !token.includes('\0')) return token;
  throw new Error(`The token must be one line of ${MIN_ADMIN_TOKEN} to ${MAX_ADMIN_TOKEN} characters.`);
}

/** Prints the hash of a given or a new admin token, and nothing else, on stdout. */
export async function printAdminTokenHash(args: string[], options: { generate?: boolean }): Promise<void> {
  if (args.length > 0) throw new Error('Type or pipe the token: an argument would stay in the shell history.');
  if (!options.generate) return console.log(await hashAdminToken(await askForAdminToken()));
  const { hash, notice } = await generateAdminToken();
  console.error(notice);
  console.log(hash);
}
