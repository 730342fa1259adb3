import type { SessionView } from '../../accounts/sessions/listing.js';
import type { Markup } from '../../core/http/html.js';
import { html } from '../../core/http/html.js';
import { time } from '../../web/parts.js';

export const SESSION_HEADINGS = ['Device', 'IP address', 'Signed in', 'Last used'];

/** The cells of a session's row. */
export function sessionCells({ device, current, address, signedInAt, lastUsedAt }: SessionView): (Markup | string)[] {
  return [
    html`${device}${current ? html`<small>This session</small>` : ''}`,
    address,
    time(signedInAt),
    time(lastUsedAt),
  ];
}
