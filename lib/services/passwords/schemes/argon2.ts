import { MAX_ARGON2 } from '../../../core/function-config.js';
import { splitRule } from '../input-rules.js';
import { isPhc, outputOf, parsePhc } from '../phc.js';
import { type Reader, refused, stored } from './stored-hash.js';

const MAX_KIB_PASSES = 2 * 1024 * 1024;
const TOO_COSTLY = `needs an Argon2 cost of at most m=${MAX_ARGON2.memory}, t=${MAX_ARGON2.iterations} and m × t=${MAX_KIB_PASSES}`;

/** A PHC string: Gatehouse's own, another library's, or Django's, which has `argon2` before it. */
export const argon2: Reader = (text) => {
  const [phc, rule] = splitRule(text.replace(/^argon2(?=\$)/, ''));
  const options = parsePhc(phc);
  if (!options) return isPhc(phc) ? refused(TOO_COSTLY) : null;
  return {
    ...stored(outputOf(phc), async (password, run) => outputOf(await run({ ...options, password }))),
    rules: [rule],
    nextRule: () => rule,
    // It is still computed, since a site may set a higher cost for its own hashes.
    problem: options.memorySize * options.iterations > MAX_KIB_PASSES ? TOO_COSTLY : null,
  };
};
