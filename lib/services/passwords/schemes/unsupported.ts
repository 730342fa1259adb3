import { type Reader, refused } from './stored-hash.js';

const KNOWN: [RegExp, string][] = [
  [
    /^(\$plaintext\$|\$base64\$|plain\$|\{(PLAIN|CLEARTEXT)\})/i,
    'is a password in plain text, which is never imported',
  ],
  [/^[./A-Za-z\d]{13}$/, 'is DES crypt, which reads only 8 characters, or plain text; neither is imported'],
  [/^[\da-f]{32}$/i, 'looks like MD5, which needs md5: before it, and must have no salt'],
  [/^(argon2)?\$argon2(id|i|d)\$(v=16\$|m=)/, 'is Argon2 of version 16, and only version 19 is supported'],
  [/^\$g?y\$/, 'is yescrypt, which is not supported'],
];

/** Names what is recognised and not taken, so that the importer's error says why. */
export const unsupported: Reader = (text) => {
  const [, problem] = KNOWN.find(([form]) => form.test(text)) ?? [];
  return problem ? refused(problem) : null;
};
