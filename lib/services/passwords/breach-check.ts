import { createHash } from 'node:crypto';
import { wordedError } from '../../core/catalogue/visitor-errors.js';
import { type Config, check } from '../../core/config.js';
import { CoreError, type GatehouseError } from '../../core/errors.js';
import { isPlainLoopback } from '../../core/http/loopback.js';

const PWNED_PASSWORDS = 'https://api.pwnedpasswords.com/range/';
/** All that leaves the server. Hundreds of known passwords share each such prefix. */
const PREFIX_LENGTH = 5;
/** For the whole exchange, body and second try included. */
const TIMEOUT_MS = 2000;
/** Room for 25,000 lines, where a padded range has a thousand or a few. */
const MAX_REPLY_BYTES = 1024 * 1024;
/** The rest of a hash, and how often it was seen. */
const RANGE_LINE = /^[0-9A-F]{35}:\d+$/;

/** The prefix is appended to the URL, so a query or a fragment would swallow it. `fetch` refuses a user name. */
function isMirror(url: unknown): url is string {
  if (typeof url !== 'string' || !URL.canParse(url) || /[?#\s]/.test(url)) return false;
  const { protocol, username, password } = new URL(url);
  return (protocol === 'https:' || isPlainLoopback(url)) && !username && !password;
}

/** The URL that a prefix is appended to, or null when the check is off. Throws a TypeError for a bad setting. */
export function rangeUrl({ breachCheck = false }: Config): string | null {
  if (breachCheck === false) return null;
  if (breachCheck === true) return PWNED_PASSWORDS;
  check(isMirror(breachCheck), 'breachCheck must be true, false or an HTTPS URL with no user, query or fragment');
  return breachCheck.endsWith('/') ? breachCheck : `${breachCheck}/`;
}

/** `reason` is logged, so it never quotes the reply or the URL: either may hold the prefix. */
function unavailable(reason: string): GatehouseError {
  return wordedError('provider_unavailable', (say) => ({ message: say('password.unchecked') }), {
    detail: `The breach check's service ${reason}.`,
  });
}

async function readText({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) throw unavailable('sent too large a reply');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

async function fetchRange(url: string): Promise<string> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  // Without padding, whoever sees the size of the encrypted reply can tell which range it was.
  const headers = { 'add-padding': 'true', 'user-agent': 'Gatehouse' };
  const send = (): Promise<Response> => fetch(url, { headers, signal, redirect: 'manual' });
  try {
    // A kept-alive connection may have died while the instance was frozen. After a timeout, this fails at once.
    const reply = await send().catch(send);
    if (reply.status === 200) return await readText(reply);
    await reply.body?.cancel();
    throw unavailable(`answered with status ${reply.status}`);
  } catch (thrown) {
    if (thrown instanceof CoreError) throw thrown;
    throw unavailable(signal.aborted ? `did not answer within ${TIMEOUT_MS} ms` : 'could not be reached or broke off');
  }
}

/**
 * Whether a breach is known to hold this password. False when the check is off. Throws a 503 when it cannot tell.
 *
 * @see https://www.troyhunt.com/enhancing-pwned-passwords-privacy-with-padding/
 */
export async function isBreached(config: Config, password: string): Promise<boolean> {
  const url = rangeUrl(config);
  if (url === null) return false;
  // The form that is stored: typing an accent as a separate character must not get a breached password through.
  const hash = createHash('sha1').update(password.normalize('NFC')).digest('hex').toUpperCase();
  const lines = (await fetchRange(url + hash.slice(0, PREFIX_LENGTH))).trim().toUpperCase().split(/\r?\n/);
  // No range is empty. Read as "not listed", a proxy's HTML page or an empty 200 would pass every password.
  if (!lines.every((line) => RANGE_LINE.test(line))) throw unavailable('sent something other than a range list');
  const start = `${hash.slice(PREFIX_LENGTH)}:`;
  // A count of zero marks padding.
  return lines.some((line) => line.startsWith(start) && Number(line.slice(start.length)) > 0);
}
