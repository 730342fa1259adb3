import { type Config, check } from '../../core/config.js';

/** Only a URL in its normal form, so that no dot segment or escape leads out of what it seems to be within. */
export function isPlainUrl(text: unknown): text is string {
  if (typeof text !== 'string' || !/^[^?#]{1,512}$/.test(text) || !URL.canParse(text)) return false;
  return [text, `${text}/`].includes(new URL(text).href);
}

function checkDocuments(setting: unknown = false): void {
  if (typeof setting === 'boolean') return;
  const { hosts, ...unknown } = Object(setting);
  check(
    Array.isArray(hosts) && hosts.length > 0 && Object.keys(unknown).length === 0,
    "oauth.clientMetadataDocuments must be true, false or like { hosts: ['app.example.com'] }",
  );
  for (const host of hosts) {
    check(
      typeof host === 'string' && /^(\*\.)?[a-z\d-]+(\.[a-z\d-]+)+$/i.test(host.trim()),
      `"${host}" in oauth.clientMetadataDocuments.hosts must look like app.example.com or *.example.com, in ASCII`,
    );
  }
}

/** Throws for a listed resource or host that no request could name, and for an algorithm that no key could have. */
export function checkOAuthConfig({ oauth }: Config): void {
  check(
    [undefined, 'RS256', 'ES256', 'EdDSA'].includes(oauth.idTokenAlgorithm),
    "oauth.idTokenAlgorithm must be 'RS256', 'ES256' or 'EdDSA'",
  );
  checkDocuments(oauth.clientMetadataDocuments);
  for (const resource of oauth.resources) {
    check(isPlainUrl(resource), `"${resource}" in oauth.resources must look like https://api.example.com/v1`);
  }
}
