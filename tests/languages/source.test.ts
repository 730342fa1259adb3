// The crawl sees only the refusals that it can provoke. This finds the others, such as a provider's, in the source.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

/** Only administrators, programs and logs get what these say. */
const NOT_FOR_VISITORS = [
  ...['console/', 'import/', 'invitations/', 'roles/', 'users/'].map((folder) => `features/${folder}`),
  ...['client-expiry', 'clients', 'routes/clients', 'routes/registration'].map((file) => `features/oauth/${file}.ts`),
  ...['site-passwords', 'routes/shares'].map((file) => `features/shares/${file}.ts`),
  ...['server/openapi.ts', 'services/mail-delivery/', 'services/store/'],
];

const STAY_ENGLISH = [
  // For an administrator. A visitor's account would have to go in the middle of their request.
  /^No user has this id/,
  // For an administrator, about an imported user's id.
  /^(A user or a client has this id|A user with this id was deleted)/,
  // No page of Gatehouse's sends such a request.
  /^(The body is|The text is not valid UTF-8|This session's delivery is)/,
  // An OAuth client's `error_description`.
  /^The user said no/,
  // The frame of zod's English, which other languages replace with `input.invalid`.
  /^This \$\{message\}/,
];

/** A quoted text that starts with a capital or a value, has several words, and ends as a sentence does. */
const SENTENCE = /(['"`])((?:[A-Z]|\$\{)(?:(?!\1).)* (?:(?!\1).)*[.?!])\1/g;
/** What stands before a text for the log, the API's description or an OAuth client. */
const NOT_SHOWN = /(detail:|summary:|description:|\.describe\(|new (Type)?Error\(|new OAuthError\(\s*[\w']+,)\s*$/;

function sentencesIn(source: string): string[] {
  const code = source.replace(/^\s*(\/\/|\/?\*).*/gm, '');
  return [...code.matchAll(SENTENCE)]
    .filter(({ index }) => !NOT_SHOWN.test(code.slice(0, index)))
    .map(([, , text]) => text)
    .filter((text) => !STAY_ENGLISH.some((known) => known.test(text)));
}

test('no sentence for a visitor is written outside the catalogue', () => {
  const found = ['accounts', 'features', 'server', 'services', 'web']
    .flatMap((folder) =>
      readdirSync(`lib/${folder}`, { recursive: true }).map((file) => `lib/${folder}/${file}`.replaceAll('\\', '/')),
    )
    .filter((file) => file.endsWith('.ts') && !NOT_FOR_VISITORS.some((start) => file.startsWith(`lib/${start}`)))
    .flatMap((file) => sentencesIn(readFileSync(file, 'utf8')).map((text) => `${file}: ${text}`));
  expect(found).toEqual([]);
});

test('a sentence is found however it is passed, and a note for the log is not', () => {
  const source = `refuse("Don't do that."); fail({ message: \`\${provider} is away.\`, detail: 'It timed out.' });`;
  expect(sentencesIn(source)).toEqual(["Don't do that.", expect.stringMatching(/is away/)]);
});
