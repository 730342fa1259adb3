import type { Access, Config, Requirement } from '../../core/config.js';
import { createRules } from '../../core/rules/rules.js';
import { isOwnRoute } from '../../gate/own-routes.js';
import { explain } from '../../local/explain.js';
import { type Finding, ok, problem } from '../findings.js';

function describe(access: Access): string {
  const { role, scope, mfa }: Requirement = typeof access === 'string' ? {} : access;
  const ranked =
    typeof role === 'string' ? `the role ${role} or higher` : role && `exactly the role ${role.join(' or ')}`;
  const apps = scope ? ` (OAuth apps: the scope ${[scope].flat().join(' or ')})` : '';
  return `${ranked ?? 'a signed-in user'}${mfa ? ' with a second factor' : ''}${apps}`;
}

/** Asks the real matcher which rules apply, by giving each rule a role that is its position. */
function rulesFor(config: Config, pathname: string, method: string): string[] {
  const rules = config.rules.map((rule, index) => ({ ...rule, access: { role: String(index) } }));
  const required = createRules({ ...config, rules, roles: rules.map(({ access }) => access.role) })(pathname, method);
  return required.map((access) =>
    typeof access === 'string'
      ? 'the default, as no rule names it'
      : `the rule for ${rules[Number(access.role)]?.path}`,
  );
}

/** The part of a typed path that the gate decides by. */
export function pathnameOf(path: string): string {
  return new URL(`http://localhost${path}`).pathname;
}

/** Says who may reach a path, and by which rule. */
export function explainPath(config: Config, path: string, method: string): Finding {
  const pathname = pathnameOf(path);
  const subject = `${method} ${pathname}`;
  if (isOwnRoute(pathname)) return ok(`${subject} is one of Gatehouse's own routes, which guard themselves.`);
  if (pathname.startsWith('/_next/static/'))
    return ok(`${subject} is public under the Next.js gate, as every page's scripts are.`);
  try {
    const needs = [...new Set(createRules(config)(pathname, method).map(describe))];
    const verdict = needs.length === 0 ? 'is public' : `needs ${needs.join(' and ')}`;
    return ok(`${subject} ${verdict}, by ${[...new Set(rulesFor(config, pathname, method))].join(' and ')}.`);
  } catch (error) {
    return problem(`${subject} gets a 400: ${explain(error)}`, 'Link to it by its plain spelling.');
  }
}
