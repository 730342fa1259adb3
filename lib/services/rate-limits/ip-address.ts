import ipaddr from 'ipaddr.js';

/** The IP address that the platform saw. One IPv6 customer holds a whole /64, so that counts as one. */
export function clientIp(request: Request): string {
  const text = request.headers.get('x-real-ip') ?? '';
  if (!ipaddr.isValid(text)) return 'unknown';
  const address = ipaddr.process(text);
  return address.kind() === 'ipv4' ? address.toString() : `${ipaddr.IPv6.networkAddressFromCIDR(`${address}/64`)}/64`;
}
