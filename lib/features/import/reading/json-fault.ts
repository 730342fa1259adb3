import { parseJson } from '../values.js';

const TOKEN = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|[^\s,:[\]{}"]+|[^ \t\n]/g;

type Expected = 'value' | 'key' | ':' | ',' | 'end';

/** What may follow this token, or null if it is out of place. `open` holds the brackets that are still to come. */
function after(token: string, previous: string, expected: Expected, open: string[]): Expected | null {
  const afterValue = (): Expected => (open.length > 0 ? ',' : 'end');
  if (token === open.at(-1) && (expected === ',' || previous === '[' || previous === '{')) {
    open.pop();
    return afterValue();
  }
  if (expected === ',' && token === ',') return open.at(-1) === '}' ? 'key' : 'value';
  if (expected === ':' && token === ':') return 'value';
  if (expected === 'key') return typeof parseJson(token) === 'string' ? ':' : null;
  if (expected !== 'value') return null;
  if (token !== '[' && token !== '{') return parseJson(token) === undefined ? null : afterValue();
  open.push(token === '[' ? ']' : '}');
  return token === '[' ? 'value' : 'key';
}

/** The line at which text stops being JSON. `JSON.parse` gives a position for only some faults, and quotes the text for others. */
export function lineOfFault(text: string): number {
  const open: string[] = [];
  let expected: Expected | null = 'value';
  let [previous, position] = ['', 0];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    expected = after(token, previous, expected, open);
    [previous, position] = [token, index];
    if (!expected) break;
  }
  let line = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < position; at = text.indexOf('\n', at + 1)) line++;
  return line;
}
