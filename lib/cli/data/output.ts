/** The exit code when some rows or users were left out, and the rest went in. */
export const PARTLY_DONE = 2;

/** A value as a terminal may show it: users' text could otherwise move the cursor or forge a line. */
export function printable(value: unknown): string {
  const isList = Array.isArray(value) && value.every((item) => typeof item === 'string');
  const text = isList
    ? value.join(' ')
    : typeof value === 'object' && value !== null
      ? JSON.stringify(value)
      : String(value ?? '');
  return text.replace(/[\p{Cc}\p{Cf}]/gu, (sign) => `\\u{${sign.codePointAt(0)?.toString(16)}}`) || '-';
}

function align(rows: string[][]): string {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** Prints a result: as JSON, as a table if it is a list, or else a field to a line. */
export function print(result: object, { json }: { json?: unknown }): void {
  const { items, nextCursor } = result as { items?: object[]; nextCursor?: string | null };
  if (json) console.log(JSON.stringify(result, null, 2));
  else if ('ok' in result) console.log('Done.');
  else if (!items) console.log(align(Object.entries(result).map(([name, value]) => [name, printable(value)])));
  else if (!items[0]) console.log('None.');
  else console.log(align([Object.keys(items[0]), ...items.map((item) => Object.values(item).map(printable))]));
  if (nextCursor) console.error('There are more: raise --limit.');
}

/** Reports long work on stderr: in place on a terminal, and elsewhere a line every few seconds. */
export function progress(doing: string): (done: number, all?: number) => void {
  const { isTTY } = process.stderr;
  let shownAt = Date.now();
  return (done, all) => {
    if (Date.now() - shownAt < (isTTY ? 200 : 3000)) return;
    shownAt = Date.now();
    process.stderr.write(`${doing} ${done}${all ? ` of ${all}` : ''}${isTTY ? '\r' : '\n'}`);
  };
}
