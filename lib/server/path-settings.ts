import type { Config, CredentialKind } from '../core/config.js';
import { PRIVATE_HEADERS } from '../core/http/headers.js';
import { withHeaders } from '../core/rules/reply-headers.js';
import { createRules, headersIn, takes } from '../core/rules/rules.js';

/** What the rules say of a guarded function's path, besides who may reach it. */
export interface PathSettings {
  takes(kind: CredentialKind): boolean;
  headers: Record<string, string>;
}

/** Lets the guards read credentials and set headers as the gate does. */
export function createPathSettings(config: Config): (request: Request) => PathSettings {
  const usual = { takes: () => true, headers: withHeaders(PRIVATE_HEADERS, config.headers) };
  if (!config.rules.some(({ access, credentials, headers }) => access === 'cron' || credentials || headers))
    return () => usual;
  // A guard's reply is private even on a public path.
  const rules = config.rules
    .filter(({ file }) => !file)
    .map((rule) => (rule.access === 'public' ? { ...rule, access: 'signed-in' as const } : rule));
  const { rulesFor } = createRules({ ...config, rules, theme: undefined });
  return ({ url, method }) => {
    const found = rulesFor(new URL(url).pathname, method);
    return { takes: (kind) => takes(found, kind), headers: headersIn(found) };
  };
}
