// A file of its own, since a part that the bundle loads on demand has only named exports.
import library from 'apache-md5';

/** Its types declare a property `default` that it does not have. */
const crypt = library as unknown as (password: string, salt: string) => string;

/** Hashes with the prefix and salt of this `$apr1$` or `$1$` hash. The library takes each character for one byte. */
export const hashLike = (hash: string, password: string): string =>
  crypt(Buffer.from(password).toString('latin1'), hash);
