import { type Config, defineConfig } from '../core/config.js';
import { defineFunctionConfig } from '../core/function-config.js';
import { findSource, importSource } from '../local/compile.js';
import { checkAccent } from '../services/palette.js';

/** Loads auth.config.ts (or .mts, .js, .mjs) from the current folder. Without one, the defaults apply. */
export async function loadConfig(): Promise<Config> {
  const file = findSource('auth.config');
  if (!file) return defineConfig();
  const { default: given } = (await importSource(file)).exports;
  if (typeof given !== 'object' || given === null) throw new Error(`${file} must export its config as the default.`);
  const config = defineFunctionConfig(given);
  checkAccent(config);
  return config;
}
