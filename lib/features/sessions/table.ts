import { readDevice, type SessionView } from '../../accounts/sessions/listing.js';
import { html, type Markup } from '../../core/http/html.js';
import { sayTo } from '../../services/language.js';
import type { View } from '../../web/page.js';
import { time } from '../../web/parts.js';

/** The headings of the cells below. */
export function sessionHeadings(view: View): string[] {
  const say = sayTo(view.call);
  return (['device', 'address', 'signedIn', 'lastUsed'] as const).map((name) => say(`account.column.${name}`));
}

/** A session's device, in the reader's language. */
export function deviceOf(view: View, { userAgent, device }: SessionView): string {
  const say = sayTo(view.call);
  if (userAgent === '') return say('account.sessions.unknownDevice');
  const known = readDevice(userAgent);
  return known ? say('account.sessions.device', known) : device;
}

/** The cells of a session's row. */
export function sessionCells(view: View, session: SessionView): (Markup | string)[] {
  const say = sayTo(view.call);
  const { current, address, signedInAt, lastUsedAt } = session;
  return [
    html`${deviceOf(view, session)}${current && html`<small>${say('account.sessions.current')}</small>`}`,
    address,
    time(signedInAt),
    time(lastUsedAt),
  ];
}
