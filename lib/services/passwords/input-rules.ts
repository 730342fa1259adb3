/** bcrypt reads no more of a password. */
export const BCRYPT_INPUT_BYTES = 72;

/** What PHP's `trim` takes off. */
const BLANKS = ' \t\n\r\v\0';

/** A password of blanks alone is left whole, since an empty one cannot be hashed. */
function trimmed(password: string): string {
  const kept = password.split('').map((unit) => !BLANKS.includes(unit));
  return password.slice(kept.indexOf(true), kept.lastIndexOf(true) + 1) || password;
}

/**
 * What another system did to a password before it hashed it. Where that loses something, a sign-in cannot tell which of
 * several passwords is the user's own. So the new hash is of what the rule leaves, and names the rule.
 */
export const INPUT_RULES = {
  exact: (password: string): string => password,
  trimmed,
  /** WordPress escapes every posted value, and its sign-in form never undoes that for the password. */
  slashed: (password: string): string => trimmed(password).replace(/['"\\]/g, '\\$&'),
  /** In hex, since the cut may fall inside a character. */
  first72: (password: string): string => Buffer.from(password).toString('hex', 0, BCRYPT_INPUT_BYTES),
};

export type InputRule = keyof typeof INPUT_RULES;

/** The text to store for an Argon2 hash of what this rule left. */
export const withRule = (phc: string, rule: InputRule): string => (rule === 'exact' ? phc : `${phc}:${rule}`);

/** Undoes `withRule`. */
export function splitRule(text: string): [phc: string, rule: InputRule] {
  const rule = (Object.keys(INPUT_RULES) as InputRule[]).find((name) => text.endsWith(`:${name}`));
  return rule ? [text.slice(0, -rule.length - 1), rule] : [text, 'exact'];
}
