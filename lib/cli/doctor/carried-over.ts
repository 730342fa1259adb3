import type { Config } from '../../core/config.js';
import type { Layout } from '../../local/layout.js';
import { findBrowserFiles } from '../browser-files/find.js';
import type { Finding } from '../findings.js';
import { checkBrowserFiles } from './browser-files.js';
import { checkChangePassword } from './change-password.js';
import { checkCrons } from './crons.js';
import { checkFallbacks } from './fallbacks.js';
import { checkHashedFolder } from './hashed-folder.js';
import { checkHeaders } from './headers.js';
import { checkPayloads } from './next-payloads.js';
import { checkTheme } from './theme.js';

/** Where the site behaves otherwise under this config than it did without a gate, and what its public files open. */
export function checkCarriedOver(layout: Layout, config: Config, files = findBrowserFiles(layout)): Finding[] {
  return [
    ...checkBrowserFiles(files, config),
    ...[
      checkFallbacks,
      checkPayloads,
      checkCrons,
      checkHeaders,
      checkHashedFolder,
      checkChangePassword,
      checkTheme,
    ].flatMap((check) => check(layout, config)),
  ];
}
