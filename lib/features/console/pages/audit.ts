import { ACTIONS } from '../../../accounts/audit/actions.js';
import { href, html, type Markup } from '../../../core/http/html.js';
import { type Field, field } from '../../../web/forms.js';
import type { Page } from '../../../web/page.js';
import { more, table } from '../../../web/parts.js';
import { listAudit } from '../../audit/routes.js';
import { consolePage } from '../frame.js';

const FILTERS: Field[] = [
  { name: 'user', label: 'User', optional: true },
  { name: 'event', label: 'Action', options: ['', ...Object.values(ACTIONS).flat().sort()] },
  { name: 'from', label: 'From', type: 'date', optional: true },
  { name: 'to', label: 'To', type: 'date', optional: true },
];

function party(id: string | null, name: string | null): Markup | string {
  return id ? html`<a href="${href('/auth/admin/audit', { user: id })}">${name ?? id}</a>` : '';
}

export const auditPage: Page = {
  path: '/auth/admin/audit',
  summary: 'The audit log',
  who: 'admin',
  async render(view) {
    // In a page's query, `action` is taken: it names the form that was sent.
    const { user, event: action, from, to, cursor } = view.query;
    const filter = { user, action, from, to };
    const page = await listAudit.perform(view.call, { ...filter, cursor });
    const rows = page.items.map((event) => [
      html`<time datetime="${event.time}">${event.time.slice(0, 19).replace('T', ' ')}</time>`,
      html`<code>${event.action}</code>`,
      party(event.actor, event.actorName),
      party(event.target, event.targetName),
      event.detail,
      html`${event.address}<small>${event.userAgent}</small>`,
    ]);
    const download = (format: string, text: string): Markup =>
      html`<a href="${href('/api/admin/audit/export', { ...filter, format })}">${text}</a>`;
    return consolePage(
      view,
      'Audit log',
      html`<form class="filter" role="search">${FILTERS.map((spec) => field(view, 'filter', { ...spec, value: view.query[spec.name] }))}<button>Filter</button></form>`,
      html`<p>Download as ${download('csv', 'CSV')} or ${download('jsonl', 'JSON Lines')}.</p>`,
      table(
        ['Time (UTC)', 'Action', 'Actor', 'Target', 'Detail', 'From'],
        rows,
        'No events match. Try a wider filter.',
      ),
      more(view, page),
    );
  },
};
