import { type AuthConfig, type Config, check, defineConfig, SCOPE } from './config.js';
import { checkLanguages } from './language-config.js';
import { checkTheme } from './theme.js';

/** The highest Argon2id cost that is hashed or verified. */
export const MAX_ARGON2: Config['argon2'] = { memory: 1024 * 1024, iterations: 64, parallelism: 64 };

/** The most that the audit log can be set to keep. */
export const MAX_AUDIT: Config['audit'] = { days: 3650, events: 1e5, failures: 1e5 };

/** Checks that a group of settings has each of the named ones, as a whole number within its bounds. */
function checkNumbers(group: string, values: object, least: Record<string, number>, most: object = {}): void {
  for (const [name, floor] of Object.entries(least)) {
    const [value, ceiling] = [Reflect.get(values, name), Reflect.get(most, name)];
    check(Number.isInteger(value) && value >= floor, `${group}${name} must be a whole number, ${floor} or more`);
    check(!(value > ceiling), `${group}${name} may be ${ceiling} at most`);
  }
}

function checkMethods({ passwords = true, passkeys = true, sso, emailCode }: Config): void {
  check(typeof passwords === 'boolean', 'passwords must be true or false');
  check(typeof passkeys === 'boolean', 'passkeys must be true or false');
  check(
    passwords || passkeys || sso.length > 0 || emailCode,
    'users need a way to sign in: passwords, passkeys, sso or emailCode',
  );
}

/** As `defineConfig`, and checks the settings that the functions and the command line use as well. */
export function defineFunctionConfig(given?: AuthConfig): Config {
  const config = defineConfig(given);
  const { argon2, rateLimits, audit, oauth } = config;
  check(['open', 'closed'].includes(config.registration), "registration must be 'open' or 'closed'");
  for (const scope of Object.keys(oauth.scopes)) check(SCOPE.test(scope), `"${scope}" cannot be a scope`);
  check(typeof oauth.dynamicRegistration === 'boolean', 'oauth.dynamicRegistration must be true or false');
  check(typeof config.trailingSlash === 'boolean', 'trailingSlash must be true or false');
  checkLanguages(config);
  check(typeof (config.accountDeletion ?? true) === 'boolean', 'accountDeletion must be true or false');
  checkMethods(config);
  checkTheme(config);
  checkNumbers('', config, { minPasswordLength: 8 }, { minPasswordLength: 128 });
  checkNumbers('argon2.', argon2, { memory: 19456, iterations: 2, parallelism: 1 }, MAX_ARGON2);
  checkNumbers('audit.', audit, { days: 1, events: 1, failures: 1 }, MAX_AUDIT);
  checkNumbers('rateLimits.address.', rateLimits.address, { blockSeconds: 1 });
  for (const [name, limit] of Object.entries(rateLimits)) {
    checkNumbers(`rateLimits.${name}.`, limit, { attempts: 1, seconds: 1 });
  }
  return config;
}
