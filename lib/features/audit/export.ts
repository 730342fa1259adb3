import { stringify } from 'csv-stringify/sync';
import { allEvents, type Filter } from '../../accounts/audit/events.js';
import type { AuditEvent } from '../../core/audit.js';
import type { Services } from '../../services/index.js';

const COLUMNS: (keyof AuditEvent)[] = [
  'time',
  'action',
  'actor',
  'actorName',
  'target',
  'targetName',
  'address',
  'userAgent',
  'detail',
  'id',
];

/** The log as a file, in pieces. In CSV, a cell that a spreadsheet would run as a formula gets a leading quote. */
export async function* exportEvents(
  services: Services,
  filter: Filter,
  format: 'csv' | 'jsonl',
): AsyncGenerator<string> {
  let first = true;
  for await (const events of allEvents(services, filter)) {
    yield format === 'csv'
      ? stringify(events, {
          columns: COLUMNS,
          header: first,
          bom: first,
          escape_formulas: true,
          quoted_string: true,
          record_delimiter: 'windows',
        })
      : events.map((event) => `${JSON.stringify(event)}\n`).join('');
    first = false;
  }
}
