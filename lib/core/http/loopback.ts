/** Whether a URL is plain HTTP to this machine: the one place where HTTPS is not demanded. */
export function isPlainLoopback(url: string): boolean {
  return /^http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?([/?]|$)/.test(url);
}
