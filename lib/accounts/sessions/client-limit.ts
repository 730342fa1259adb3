import type { Config } from '../../core/config.js';
import type { Holder } from '../../core/rules/access.js';

/** Whether a user in these groups may use an OAuth client. */
export function isOpenTo(client: Pick<Holder, 'groups'>, { groups = [] }: Pick<Holder, 'groups'>): boolean {
  return !client.groups?.length || client.groups.some((name) => groups.includes(name));
}

/** Whether the config takes clients whose metadata document is at this URL. */
export function acceptsDocumentAt({ oauth }: Config, url: string): boolean {
  const setting = oauth.clientMetadataDocuments;
  if (typeof setting !== 'object') return setting === true;
  const { hostname } = new URL(url);
  return setting.hosts
    .map((host) => host.trim().toLowerCase())
    .some((host) => (host.startsWith('*.') ? hostname.endsWith(host.slice(1)) : hostname === host));
}
