import { createHmac } from 'node:crypto';
import { bcryptOf } from './bcrypt.js';
import { phpass } from './crypt.js';
import type { Reader } from './stored-hash.js';

const prehash = (password: string): string => createHmac('sha384', 'wp-sha384').update(password).digest('base64');

/** `$wp$2y$` since WordPress 6.8, and phpass before. Other products use phpass too, on the password as it was typed. */
export const wordpress: Reader = (text) => {
  const hash = text.startsWith('$wp$') ? bcryptOf(text.slice('$wp'.length), prehash) : phpass(text);
  if (!hash || hash.problem) return hash;
  return {
    ...hash,
    rules: ['trimmed', 'slashed', 'exact'],
    // Typed with an escape in it, it may be the escaped form of the user's own password.
    nextRule: (password, rule) => (rule !== 'slashed' && /\\['"\\]/.test(password) ? null : rule),
  };
};
