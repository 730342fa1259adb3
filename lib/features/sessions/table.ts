import { readDevice, type SessionView } from '../../accounts/sessions/listing.js';
import { html, type Markup } from '../../core/http/html.js';
import type { Say } from '../../services/language.js';
import { time } from '../../web/parts.js';

/** The headings of the cells below. */
export function sessionHeadings(say: Say): string[] {
  return (['device', 'address', 'signedIn', 'lastUsed'] as const).map((name) => say(`account.column.${name}`));
}

/** A session's device, in the reader's language. */
export function deviceOf(say: Say, { userAgent, device }: SessionView): string {
  if (userAgent === '') return say('account.sessions.unknownDevice');
  const known = readDevice(userAgent);
  return known ? say('account.sessions.device', known) : device;
}

/** The cells of a session's row. */
export function sessionCells(say: Say, session: SessionView): (Markup | string)[] {
  const { current, address, signedInAt, lastUsedAt } = session;
  return [
    html`${deviceOf(say, session)}${current && html`<small>${say('account.sessions.current')}</small>`}`,
    address,
    time(signedInAt),
    time(lastUsedAt),
  ];
}
