import * as z from 'zod';
import { findMeant } from '../../../accounts/users/lookup.js';
import { typedName } from '../../../accounts/users/schemas.js';
import type { Config } from '../../../core/config.js';
import { fieldError, hasCode } from '../../../core/errors.js';
import { html, type Markup } from '../../../core/http/html.js';
import { hasRole } from '../../../core/rules/access.js';
import { rulesOf } from '../../../core/rules/compiled.js';
import { compileRules } from '../../../core/rules/patterns.js';
import { themeFiles } from '../../../core/theme.js';
import type { Call, Fields } from '../../../web/call.js';
import { type Field, field } from '../../../web/forms.js';
import { parse } from '../../../web/input.js';
import type { Page, View } from '../../../web/page.js';
import { section, table } from '../../../web/parts.js';
import { describeAccess, describeCredentials, explainRequest } from '../access/explanation.js';
import { verdictOn } from '../access/verdict.js';
import { consolePage, userLink } from '../frame.js';

const MAX_URL = 4096;
const USUAL_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];

function methodsOf({ rules }: Config): string[] {
  const named = rules.flatMap(({ methods = [] }) => methods.map((name) => name.toUpperCase()));
  return [...new Set([...USUAL_METHODS, ...named])];
}

/** A path, with or without its first slash, or a whole URL of this site. */
function readUrl(origin: string, typed: string): URL {
  const url = URL.parse(/^https?:\/\//i.test(typed) ? typed : origin + typed.replace(/^\/?/, '/'));
  if (url?.origin !== origin) throw fieldError('path', `Give a path, or a URL that starts with ${origin}.`);
  return url;
}

async function answer({ config, services }: Call, query: Fields): Promise<Markup> {
  const question = z.object({
    user: typedName,
    path: z.string().trim().max(MAX_URL, `may have ${MAX_URL} characters at most`),
    method: z
      .string()
      .trim()
      .toUpperCase()
      .pipe(z.enum(methodsOf(config)))
      .default('GET'),
  });
  const { user, path, method } = parse(question, query);
  const url = readUrl(services.settings.origin, path);
  const account = await findMeant(services, user);
  if (!account) throw fieldError('user', 'No user has this name, e-mail or id.');
  const explanation = explainRequest(config, url, method);
  const verdict = verdictOn(config, account, explanation);
  return html`<p class="banner ${verdict.answer === 'No' && 'problem'}" role="status"><strong>${verdict.answer}.</strong> ${explanation.text} ${verdict.reason}</p>
<p class="hint">This is the gate's answer for ${userLink(account.id, account.username)}. Your functions may ask for more, and a share can open a path to its guests.</p>`;
}

function questionForm(view: View): Markup {
  const fields: Field[] = [
    { name: 'user', label: 'User', hint: 'A name, an e-mail or an id.' },
    { name: 'path', label: 'Path', hint: 'Such as /clients/acme/report.pdf' },
    { name: 'method', label: 'Method', options: methodsOf(view.call.config) },
  ];
  const inputs = fields.map((spec) => field(view, 'check', { ...spec, value: view.query[spec.name] }));
  return html`<form>${inputs}<button>Check</button></form>`;
}

function ruleList(config: Config): Markup {
  const patterns = compileRules(config);
  const hasOwnDefault = config.rules.some(({ path, methods }) => path === '/*' && !methods);
  const rows = (hasOwnDefault ? patterns.slice(0, -1) : patterns).map((pattern) => {
    const { rule, methods, access } = pattern;
    const credentials = describeCredentials([pattern]);
    return [
      config.rules.includes(rule)
        ? html`<code>${rule.path}</code>${rule.file && html`<small>This spelling only</small>`}`
        : 'Any other',
      methods?.join(', ') ?? 'All',
      html`${describeAccess(access)}${credentials && html`<small>${credentials}</small>`}`,
    ];
  });
  const themed = themeFiles(config)
    .filter(({ path }) =>
      rulesOf(config)
        .rulesFor(path, 'GET')
        .some(({ rule }) => rule.path === path && !config.rules.includes(rule)),
    )
    .map(({ setting, path }) => [
      html`<code>${path}</code><small>The theme's ${setting}, in this spelling only</small>`,
      'GET, HEAD',
      describeAccess('public'),
    ]);
  const strict = config.roles.filter((role) => hasRole(config, role, config.requireMfa));
  return section(
    'Rules',
    html`<p class="hint">They come from the site's config. The most specific is first, and where two cross, both apply.
${strict.length > 0 && `These roles need a second factor on every protected path: ${strict.join(', ')}.`}</p>`,
    table(['Path', 'Methods', 'Needs'], [...themed, ...rows], ''),
  );
}

function draw(view: View, result: Markup | string): Response {
  const check = section('Can this user open this path?', result, questionForm(view));
  return consolePage(view, 'Access', check, ruleList(view.call.config));
}

export const accessPage: Page = {
  path: '/auth/admin/access',
  summary: 'The rules, and whether a user can open a path',
  who: 'admin',
  async render(view) {
    const { call, query } = view;
    try {
      return draw(view, query.path === undefined ? '' : await answer(call, query));
    } catch (error) {
      if (!hasCode(error, 'invalid_request')) throw error;
      return draw({ ...view, sent: { action: 'check', values: query, error } }, '');
    }
  },
};
