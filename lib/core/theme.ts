import { type Config, check } from './config.js';
import { OWN_PATHS } from './rules/own-paths.js';
import { THEME_FILE } from './rules/theme-files.js';

const MAX_PATH_LENGTH = 200;

/** A file of the site's that its theme names. */
export interface ThemeFile {
  setting: 'logo' | 'stylesheet';
  path: string;
  /** How its content type starts. */
  type: 'image/' | 'text/css';
}

/** The logo and the stylesheet, where the theme has them. */
export function themeFiles({ theme }: Config): ThemeFile[] {
  const files = [
    { setting: 'logo', path: theme?.logo, type: 'image/' },
    { setting: 'stylesheet', path: theme?.stylesheet, type: 'text/css' },
  ];
  return files.filter((file): file is ThemeFile => file.path !== undefined);
}

function checkFile({ setting, path }: ThemeFile): void {
  const isLogo = setting === 'logo';
  const [example, endings] = isLogo
    ? ['/logo.svg', '.svg, .png, .jpg, .gif, .webp, .avif or .ico']
    : ['/auth.css', '.css'];
  // A browser sends these escaped, and the gate opens one spelling only.
  const [odd] = / |%20|\P{ASCII}/u.exec(String(path)) ?? [];
  const named = odd === ' ' || odd === '%20' ? 'a space' : `"${odd}"`;
  check(!odd, `theme.${setting} cannot hold ${named}. Rename the file, using ASCII letters, digits, - and _`);
  check(
    typeof path === 'string' && path.startsWith('/') && THEME_FILE.test(path) && /\.css$/i.test(path) !== isLogo,
    `theme.${setting} must be the path of one of the site's files, such as ${example}: outside /api, in ASCII letters, ` +
      `digits and - _ @ . with no host, query or wildcard, and ending in ${endings}`,
  );
  check(path.length <= MAX_PATH_LENGTH, `theme.${setting} may have ${MAX_PATH_LENGTH} characters at most`);
  check(!OWN_PATHS.test(path), `theme.${setting} names one of Gatehouse's own routes, and not a file of the site's`);
}

/** Throws a TypeError for a bad `theme`. The accent is left to services/palette.ts, which has the colour parser. */
export function checkTheme(config: Config): void {
  const { theme = {} } = config;
  check(theme && typeof theme === 'object' && !Array.isArray(theme), 'theme must be { logo, accent, stylesheet }');
  for (const name of Object.keys(theme))
    check(['logo', 'accent', 'stylesheet'].includes(name), `"theme.${name}" is not a setting`);
  themeFiles(config).forEach(checkFile);
}
