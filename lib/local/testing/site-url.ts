/** The origin of the `url` option. */
export function parseSiteUrl(url: string): string {
  if (/^https?:\/\//i.test(url) && URL.canParse(url)) return new URL(url).origin;
  throw new TypeError('url must be an http or https address, such as http://localhost:3000.');
}
