import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

/** All the IPv6 space that has been given out. ipaddr.js calls the rest unicast too, such as `::10.0.0.1`. */
const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR('2000::/3');

/**
 * Whether an IP address is on the public internet. One that wraps an IPv4 address (mapped, NAT64, 6to4, Teredo) is not,
 * whatever it wraps.
 *
 * @see https://www.rfc-editor.org/rfc/rfc6890
 */
export function isPublicAddress(text: string): boolean {
  if (!isIP(text) || text.includes('%')) return false;
  const address = ipaddr.parse(text);
  return address.range() === 'unicast' && (address instanceof ipaddr.IPv4 || address.match(GLOBAL_UNICAST));
}
