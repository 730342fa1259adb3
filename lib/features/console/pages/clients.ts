import { html } from '../../../core/http/html.js';
import { button, type Field, form } from '../../../web/forms.js';
import type { Page } from '../../../web/page.js';
import { resultOf } from '../../../web/page.js';
import { reveal, section, table } from '../../../web/parts.js';
import { DEFAULT_GRANT_TYPES, DEVICE_GRANT, GRANT_TYPES } from '../../oauth/clients.js';
import { createClient, deleteClient, getClients, rotateClientSecret } from '../../oauth/routes/clients.js';
import { OPENID_SCOPES } from '../../oauth/scopes.js';
import { consolePage } from '../frame.js';
import { groupsField } from '../groups-field.js';

const short = (grantType: string): string => (grantType === DEVICE_GRANT ? 'device_code' : grantType);

export const clientsPage: Page = {
  path: '/auth/admin/clients',
  summary: 'OAuth clients',
  who: 'admin',
  actions: {
    create: { route: createClient },
    rotate: { route: rotateClientSecret, confirm: ['Replace secret', 'The present secret stops working at once.'] },
    delete: { route: deleteClient, done: 'removed', confirm: ['Delete client', 'All its tokens end, for every user.'] },
  },
  async render(view) {
    const { items } = await getClients.perform(view.call, {});
    const made = resultOf(view, createClient) ?? resultOf(view, rotateClientSecret);
    const rows = items.map(
      ({
        clientId: id,
        name,
        type,
        dynamic,
        documentUrl,
        redirectUris,
        grantTypes,
        scopes,
        groups,
        pkce,
        needsRotation,
      }) => [
        html`${name}<small>${type}${dynamic ? ', registered itself' : ''}${pkce === 'optional' ? ', PKCE optional' : ''}</small><small><code>${id}</code></small>${documentUrl && html`<small><code>${documentUrl}</code></small>`}${needsRotation ? html`<small class="problem">Needs a new secret: whoever was shown this one was removed or secured.</small>` : ''}`,
        redirectUris.map((uri) => html`<div>${uri}</div>`),
        html`${grantTypes.map(short).join(', ')}<small>${scopes.join(' ')}</small>${groups.length > 0 && html`<small>Only for the groups: ${groups.join(', ')}</small>`}`,
        [
          type === 'public' ? '' : button(view, 'rotate', 'New secret', { id, about: name }),
          button(view, 'delete', 'Delete', { id, about: name }),
        ],
      ],
    );
    const fields: Field[] = [
      { name: 'name', label: 'Name', hint: 'Users see it when they are asked to allow the app.' },
      {
        name: 'type',
        label: 'Type',
        options: ['confidential', 'public'],
        hint: 'A server can keep a secret. A browser app or a command-line tool is public.',
      },
      { name: 'redirectUris', label: 'Redirect URIs', type: 'textarea', optional: true, hint: 'One a line.' },
      {
        name: 'postLogoutRedirectUris',
        label: 'URIs after sign-out',
        type: 'textarea',
        optional: true,
        hint: 'Optional. One a line.',
      },
      {
        name: 'grantTypes',
        label: 'Grants',
        options: GRANT_TYPES.map(short),
        many: true,
        value: DEFAULT_GRANT_TYPES,
        hint: `With none ticked, it gets ${DEFAULT_GRANT_TYPES.join(' and ')}.`,
      },
      {
        name: 'scopes',
        label: 'Scopes',
        value: Object.keys(OPENID_SCOPES).join(' '),
        hint: 'The most that it may ask for.',
      },
      { ...groupsField('Optional: only users in one of these may use the app.'), optional: true },
      {
        name: 'pkce',
        label: 'PKCE',
        options: ['required', 'optional'],
        hint: 'Optional is only for a confidential client that cannot send it.',
      },
      {
        name: 'role',
        label: 'Role',
        options: view.call.config.roles,
        hint: 'For client credentials, where there is no user.',
      },
    ];
    return consolePage(
      view,
      'OAuth clients',
      reveal(view, 'Client id', made?.clientId, 'This is not a secret.'),
      reveal(view, 'Client secret', made?.clientSecret),
      table(
        ['Client', 'Redirect URIs', 'Grants and scopes', 'Action'],
        rows,
        'No clients yet. Create one to let another app sign in with this site.',
      ),
      section('Create a client', form(view, 'create', 'Create client', fields)),
    );
  },
};
