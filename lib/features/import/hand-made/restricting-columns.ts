import { columnKey, perName } from '../row.js';

const BAN = 'ban|banned|blocked|block|suspended|suspension|locked|lock|lockout|lockedout|disabled|deactivated';
const OFF = `${BAN}|inactive|frozen|archived|revoked|terminated|expired|pending|paused|spam|spammer|b(lack|lock)listed|nologin`;
const FACTOR = '(mfa|2fa|tfa|twofa|twofactor|2factor|multifactor|secondfactor|twostep|totp|otp)(auth|authentication)?';

const named = (pattern: string): RegExp => new RegExp(`^(is|has)?(account|user)?(is)?(${pattern})$`);

/** What a column can say of a user's right to sign in, by the `columnKey` of its name. */
const KINDS = {
  off: named(`(${OFF})(at|on|date|since)?`),
  on: named(
    '(active|enabled?|activated|approved)(at|on|flag|yn)?|(can|allow)(login|signin)|(login|signin)(allowed|enabled)|hasaccess',
  ),
  status: named('status|state'),
  until: named(`(${BAN})(until|till|expires|expiresat|expiry|end|ends|endsat|enddate)`),
  expiry: named('(expires|expire|expiry|expiration)(at|on|date)?|(valid|active)(until|till|to)'),
  deleted: named('(deleted|softdeleted|removed|trashed|discarded|destroyed|erased)(at|on|date)?'),
  factor: named(`${FACTOR}(enabled|enrolled|active|confirmed|verified|method|methods|type|status)?(at)?|factors`),
  duty: named(`${FACTOR}required`),
  secret: named(`${FACTOR}(secret|secretkey|key|seed)`),
  reason: named(`(${OFF}|deleted)(reason|by)`),
  newPassword: named('(must|force|require|needs)(change|reset)?password(change|reset)?|passwordresetrequired'),
};

/** `suspect` looks like a restriction, and is none of the known ones. */
export type Kind = keyof typeof KINDS | 'suspect';

const SUSPECT_PART =
  /disabl|enabled|suspen|deactiv|inactiv|banned|blocked|locked|lockout|delet|expir|revok|restrict|terminat|blacklist|denylist|status|totp|2fa|twofactor|multifactor|passkey|webauthn|authenticator|yubikey|accountcontrol/;
const SUSPECT_WORD = /\b(ban|bans|lock|block|active|state|mfa|otp|frozen|closed|archived|removed|approved|denied)\b/;
const HARMLESS = /^last(active|activity)|^(address|billing|shipping|location|home|work)\w*state$/;

/** What kind of restriction a column's name stands for, if any. */
export const kindOf = perName((name): Kind | undefined => {
  const key = columnKey(name);
  const known = (Object.keys(KINDS) as (keyof typeof KINDS)[]).find((kind) => KINDS[kind].test(key));
  if (known || HARMLESS.test(key)) return known;
  const words = name.replace(/(\p{Ll})(\p{Lu})|[_\d]/gu, '$1 $2').toLowerCase();
  return SUSPECT_PART.test(key) || SUSPECT_WORD.test(words) ? 'suspect' : undefined;
});

/** Whether an object of this name is about the user. `subscription.active` says nothing of their account. */
export function isAboutUser(name: string): boolean {
  return /^(account|user|flags|security|auth|access|profile|attributes|fields|data|settings|meta|\w*metadata)$/.test(
    columnKey(name),
  );
}
