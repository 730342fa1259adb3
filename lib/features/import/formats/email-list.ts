import type { Format, ImportedUser, Source } from './format.js';
import { linesOf } from './parts.js';

const ADDRESS = String.raw`[^\s@,;:<>"|]+@[^\s@,;:<>"|]+`;
/** An e-mail, perhaps quoted, or `Name <e-mail>` as a mail program copies it; then a separator or the line's end. */
const ENTRY = new RegExp(
  String.raw`(?:"?(${ADDRESS})"?|(?:"([^"]*)" *|([^<>"@,;\t]*))<(${ADDRESS})>)(?:[\s,;]+|$)`,
  'gy',
);
const LINES_TRIED = 20;

/** None unless the whole line is e-mails: a word beside one may say that its owner has left. */
function entriesOf(line: string): Pick<ImportedUser, 'email' | 'name'>[] {
  const found = [...line.matchAll(ENTRY)];
  if (found.map(([whole]) => whole).join('') !== line) return [];
  return found.map(([, bare, quoted, plain, named]) => ({
    email: bare ?? named,
    name: (quoted ?? plain)?.trim() || undefined,
  }));
}

function readFile(source: Source): ImportedUser[] {
  return linesOf(source).flatMap(({ row, line }): ImportedUser[] => {
    const place = { row, file: source.name };
    const isComment = line.startsWith('#');
    const entries = entriesOf(line.replace(/^[#\s]+/, ''));
    if (entries.length > 0) return entries.map((entry) => ({ ...place, ...entry, disabled: isComment || undefined }));
    return isComment || /^[\s,;]*$/.test(line) ? [] : [{ ...place, problem: 'This line is not a list of e-mails.' }];
  });
}

function isList(source: Source): boolean {
  const lines = linesOf(source, LINES_TRIED).filter(({ line }) => !/^#|^[\s,;]*$/.test(line));
  const good = lines.filter(({ line }) => entriesOf(line).length > 0);
  return source.kind === 'text' && good.length > 0 && good.length * 2 >= lines.length;
}

/** E-mails with no header, one or more to a line. One that is commented out is a disabled user. */
export const emailList: Format = {
  name: 'List of e-mails',
  recognises: isList,
  read: (sources) => sources.flatMap(readFile),
};
