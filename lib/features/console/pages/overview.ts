import type { DayCount } from '../../../accounts/audit/events.js';
import { html, type Markup } from '../../../core/http/html.js';
import type { Page } from '../../../web/page.js';
import { section, table } from '../../../web/parts.js';
import { getOverview } from '../../audit/routes.js';
import { countUnlistedRoles } from '../../roles/unlisted.js';
import { consolePage } from '../frame.js';

/** In percent of the chart: the height of the tallest bar, and where the bars stand. */
const TALLEST = 76;
const BASE = 86;

function bars({ date, signIns, failures }: DayCount, left: number, width: number, most: number): Markup {
  const bar = (count: number, kind: string, offset: number): Markup => {
    const height = (count / most) * TALLEST;
    return html`<rect class="${kind}" x="${left + offset * width}%" y="${BASE - height}%" width="${0.36 * width}%" height="${height}%" rx="2"/>`;
  };
  return html`<g><title>${date}: ${signIns} sign-ins, ${failures} failures</title>${bar(signIns, 'good', 0.12)}${bar(failures, 'bad', 0.52)}
<text x="${left + width / 2}%" y="97%" text-anchor="middle">${Number(date.slice(8))}</text></g>`;
}

function chart(days: DayCount[]): Markup {
  const most = Math.max(1, ...days.flatMap(({ signIns, failures }) => [signIns, failures]));
  const width = 100 / days.length;
  const rows = days.toReversed().map(({ date, signIns, failures }) => [date, signIns, failures]);
  return html`<p class="hint"><span class="good" aria-hidden="true">■</span> Sign-ins <span class="bad" aria-hidden="true">■</span> Failures, by day in UTC</p>
<svg class="chart" role="img" aria-label="Sign-ins and failures by day. The figures follow as a table.">
<text x="0" y="${BASE - TALLEST - 3}%">${most}</text><line x1="0" x2="100%" y1="${BASE - TALLEST}%" y2="${BASE - TALLEST}%" stroke-dasharray="2 4"/>
${days.map((day, at) => bars(day, at * width, width, most))}<line x1="0" x2="100%" y1="${BASE}%" y2="${BASE}%"/></svg>
<details><summary>Show as a table</summary>${table(['Day', 'Sign-ins', 'Failures'], rows, '')}</details>`;
}

export const overviewPage: Page = {
  path: '/auth/admin',
  summary: 'The console',
  who: 'admin',
  async render(view) {
    const { users, keys, enabledByRole, days } = await getOverview.perform(view.call, {});
    const unlisted = (await countUnlistedRoles(view.call.services)).map(({ role }) => role);
    const figures = Object.entries({
      Users: users,
      'API keys': keys,
      'Sign-ins today': days.at(-1)?.signIns,
      'Failures today': days.at(-1)?.failures,
    });
    return consolePage(
      view,
      'Overview',
      unlisted.length > 0
        ? html`<p class="banner problem" role="alert">These roles are in use but not in the config, so they open nothing: ${unlisted.join(', ')}. <a href="/auth/admin/roles">See who has them, and move them</a>.</p>`
        : '',
      users === 0
        ? html`<p class="banner">No users yet. <a href="/auth/admin/invitations">Invite the first</a>, or <a href="/auth/admin/users">create or import them</a>.</p>`
        : '',
      html`<dl class="figures">${figures.map(([name, count]) => html`<div><dt>${name}</dt><dd>${count}</dd></div>`)}</dl>`,
      section(`The last ${days.length} days`, chart(days)),
      section('Roles', table(['Role', 'Enabled users'], Object.entries(enabledByRole), '')),
    );
  },
};
