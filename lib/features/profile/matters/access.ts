import { listCredentials } from '../../../accounts/credentials/index.js';
import { listSessions } from '../../../accounts/sessions/listing.js';
import type { Account } from '../../../accounts/users/account.js';
import { html, type Markup } from '../../../core/http/html.js';
import { hasRole } from '../../../core/rules/access.js';
import { sayTo } from '../../../services/language.js';
import { button, type Field, form } from '../../../web/forms.js';
import type { View } from '../../../web/page.js';
import { table, time } from '../../../web/parts.js';
import { keyCells, keyHeadings } from '../../api-keys/table.js';
import { getApps } from '../../oauth/routes/apps.js';
import { deviceOf, sessionCells, sessionHeadings } from '../../sessions/table.js';
import { countOf, matter, matters } from './matter.js';

async function sessions(view: View, account: Account): Promise<Markup> {
  const say = sayTo(view.call);
  const all = await listSessions(view.call.services, account, view.call.user?.sessionId ?? '');
  const rows = all.map((session) => [
    ...sessionCells(view, session),
    !session.current &&
      button(view, 'end-session', say('account.sessions.end'), { id: session.id, about: deviceOf(view, session) }),
  ]);
  const state = say('account.sessions.count', { count: all.length });
  return matter(
    view,
    { id: 'sessions', title: 'account.sessions', state, actions: ['end-session', 'end-others'] },
    table([...sessionHeadings(view), say('account.column.action')], rows, say('account.none')),
    all.length > 1 && button(view, 'end-others', say('account.sessions.endAll')),
  );
}

function keys(view: View, account: Account): Markup {
  const say = sayTo(view.call);
  const { config } = view.call;
  const fields: Field[] = [
    { name: 'name', label: say('account.keys.name') },
    {
      name: 'role',
      label: say('account.keys.role'),
      options: config.roles.filter((role) => hasRole(config, account.role, role)),
    },
    {
      name: 'expiresAt',
      label: say('account.column.expires'),
      type: 'date',
      optional: true,
      hint: say('account.keys.expiresHint'),
    },
  ];
  const rows = listCredentials(account).apiKeys.map((key) => keyCells(view, key));
  return matter(
    view,
    { id: 'keys', title: 'account.keys', state: countOf(view, rows), actions: ['create-key', 'revoke-key'] },
    table(keyHeadings(view), rows, say('account.keys.empty')),
    form(view, 'create-key', say('account.keys.create'), fields),
  );
}

async function apps(view: View): Promise<Markup> {
  const say = sayTo(view.call);
  const { items } = await getApps.perform(view.call, {});
  const rows = items.map(({ id, name, documentUrl, scopes, createdAt }) => [
    documentUrl ? html`${name}<small>${new URL(documentUrl).host}</small>` : name,
    scopes.join(' '),
    time(createdAt),
    button(view, 'revoke-app', say('account.revoke'), { id, about: name }),
  ]);
  const headings = (['app', 'scopes', 'allowed', 'action'] as const).map((name) => say(`account.column.${name}`));
  return matter(
    view,
    { id: 'apps', title: 'account.apps', state: countOf(view, rows), actions: ['revoke-app'] },
    table(headings, rows, say('account.apps.empty')),
  );
}

/** What can use the account now. */
export async function accessMatters(view: View, account: Account): Promise<Markup> {
  const rows = await Promise.all([sessions(view, account), keys(view, account), apps(view)]);
  return matters(view, 'account.heading.access', ...rows);
}
