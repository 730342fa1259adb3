import { posix } from 'node:path';
import { findSource } from '../../local/compile.js';

/** The file in which a site keeps its hooks and mail, without an extension. */
export const OPTIONS_NAME = 'auth.server';

/** The options' file, present or to come. A new one is in the language of the config's. */
export function optionsFileFor(configFile: string): string {
  return findSource(OPTIONS_NAME) ?? OPTIONS_NAME + posix.extname(configFile);
}

/** What a new options' file holds. */
export function optionsText(file: string): string {
  const [head, declared] = file.endsWith('ts')
    ? ["import type { Options } from 'gatehouse/server';\n\n", 'const options: Options']
    : ['', "/** @type {import('gatehouse/server').Options} */\nconst options"];
  return `${head}// Hooks and mail, for all of this site's server code. Never import this into the gate or a page's script.
${declared} = {
  // sendMail(mail) {},
  hooks: {
    // beforeSignIn({ user, method, request }) {},
    // claims({ user }) {},
    // onEvent(event) {},
  },
};

export default options;
`;
}
