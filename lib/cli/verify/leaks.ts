// Looks for the text of closed pages in open files.

import { basename } from 'node:path';
import { resourceOf } from '../../core/rules/paths.js';
import type { Entry } from '../../local/output/contents.js';
import { createSearch, passagesOf } from './passages.js';
import { plain, readText, runsOf, squeeze, wordsOf } from './text.js';

/** A word on more pages than this does not tell which of them an index holds. */
const MAX_PAGES_OF_WORD = 20;
const QUOTED_WORD = /(?<=["'])\p{L}[\p{L}\p{N}]{3,40}(?=["'])/gu;

/** A closed page whose text is in an open file. */
export interface Leak {
  file: string;
  page: string;
  excerpt: string;
  /** `copy`: the file is a page that shows it. `template`: most closed pages have that text. */
  kind: 'text' | 'words' | 'copy' | 'template';
}

/** What a search found, and what it could not look at. */
export interface LeakSearch {
  leaks: Leak[];
  unreadable: string[];
  /** Closed pages with no text of their own to look for. */
  textless: string[];
}

/** The pages that hold each passage or word. */
type Holders = Map<string, string[]>;

function add(holders: Holders, key: string, page: string): void {
  const pages = holders.get(key);
  if (!pages) holders.set(key, [page]);
  else if (pages.at(-1) !== page) pages.push(page);
}

function countByPage(holders: Holders, keys: Iterable<string>): Holders {
  const byPage: Holders = new Map();
  for (const key of keys) for (const page of holders.get(key) ?? []) add(byPage, page, key);
  return byPage;
}

const textOf = ({ file }: Entry): string | undefined => file && readText(file.path);

/** The text of closed pages that no open page shows. */
interface Secrets {
  passages: Holders;
  words: Holders;
  /** Each passage with its spaces, for quoting. */
  excerpts: Map<string, string>;
  copies: Leak[];
}

/** Open pages that show most of a closed one, where no other open page does. A shared footer is on them all. */
function findCopies({ passages, excerpts }: Secrets, shownBy: Holders): Leak[] {
  const size = (keys: string[] = []): number => keys.join('').length;
  const own = [...passages].filter(([, pages]) => pages.length === 1).map(([key]) => key);
  const whole = countByPage(passages, own);
  return [
    ...countByPage(
      passages,
      own.filter((key) => shownBy.get(key)?.length === 1),
    ),
  ].flatMap(([page, keys]) => {
    const [first = ''] = keys;
    const isMost = size(keys) >= 2 * 48 && size(keys) * 2 >= size(whole.get(page));
    return isMost
      ? [{ file: shownBy.get(first)?.[0] ?? '', page, excerpt: excerpts.get(first) ?? '', kind: 'copy' as const }]
      : [];
  });
}

function collectSecrets(closed: Entry[], shown: Entry[]): Secrets {
  const secrets: Secrets = { passages: new Map(), words: new Map(), excerpts: new Map(), copies: [] };
  const { passages, words, excerpts } = secrets;
  for (const page of closed) {
    for (const run of runsOf(textOf(page) ?? '')) {
      for (const word of wordsOf(run)) if (word.length >= 4 && /^\p{L}/u.test(word)) add(words, word, page.name);
      for (const passage of passagesOf(run)) {
        add(passages, passage.join(''), page.name);
        excerpts.set(passage.join(''), passage.join(' '));
      }
    }
  }
  const search = createSearch(passages.keys());
  const shownBy: Holders = new Map();
  for (const page of shown) {
    const text = runsOf(textOf(page) ?? '').join(' ');
    for (const word of wordsOf(text)) words.delete(word);
    for (const passage of search(squeeze(text))) add(shownBy, passage, page.name);
  }
  secrets.copies = findCopies(secrets, shownBy);
  for (const passage of shownBy.keys()) passages.delete(passage);
  // With no public page to show it, a theme's words are told by being on most of the others.
  const most = Math.min(MAX_PAGES_OF_WORD, Math.ceil(closed.length / 2));
  for (const [word, pages] of words) if (pages.length > most) words.delete(word);
  return secrets;
}

/** Searches the open files. What the `shown` pages display is no secret. */
export function findLeaks(closed: Entry[], shown: Entry[], open: Entry[]): LeakSearch {
  if (closed.length === 0 || open.length === 0) return { leaks: [], unreadable: [], textless: [] };
  const { passages, words, excerpts, copies } = collectSecrets(closed, shown);
  const search = createSearch(passages.keys());
  const wordsByPage = countByPage(words, words.keys());
  const isTemplate = (key: string): boolean => (passages.get(key)?.length ?? 0) > Math.max(4, closed.length / 2);
  const [leaks, unreadable] = [copies, [] as string[]];

  for (const entry of open) {
    const [file, source] = [entry.name, textOf(entry)];
    if (source === undefined) {
      if (!entry.file?.type.startsWith('font/')) unreadable.push(file);
      continue;
    }
    const text = plain(source);
    const found = new Map<string, Leak>();
    for (const key of search(squeeze(text))) {
      // One page stands for all that share a passage, or a sidebar would name each page once for each file.
      const [page = ''] = passages.get(key) ?? [];
      const kind = isTemplate(key) ? 'template' : 'text';
      if (found.get(page)?.kind !== 'text') found.set(page, { file, page, excerpt: excerpts.get(key) ?? '', kind });
    }
    // A search index has a page's words, each in quotes and in no order, and the page's path.
    for (const [page, held] of countByPage(words, new Set(text.match(QUOTED_WORD)))) {
      const isIndexed = held.length >= 3 && held.length * 2 >= (wordsByPage.get(page)?.length ?? 0);
      if (!isIndexed || found.get(page)?.kind === 'text' || !text.includes(basename(resourceOf(page)).toLowerCase()))
        continue;
      found.set(page, { file, page, excerpt: held.slice(0, 6).join(', '), kind: 'words' });
    }
    for (const leak of found.values()) leaks.push(leak);
  }
  const searched = new Set([...passages.values()].flat());
  return { leaks, unreadable, textless: closed.map(({ name }) => name).filter((name) => !searched.has(name)) };
}
