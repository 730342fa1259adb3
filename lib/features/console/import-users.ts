import { html, type Markup } from '../../core/http/html.js';
import { type Field, field, here } from '../../web/forms.js';
import { resultOf, type View } from '../../web/page.js';
import { table } from '../../web/parts.js';
import { listCounts, nameOfPlace, type Report } from '../import/report.js';
import { importRoute } from '../import/routes.js';

const MAX_NOTES_SHOWN = 200;

function noteTable(heading: string, notes: Report['errors']): Markup | string {
  const rows = notes.slice(0, MAX_NOTES_SHOWN).map((note) => [nameOfPlace(note), note.message]);
  return rows.length > 0 ? table(['Row', heading], rows, '') : '';
}

function detailsOf(report: Report): Markup[] {
  const renamed = Object.entries(report.renamedGroups).map((names) => names.join(' to '));
  const details = {
    Format: report.format,
    Roles: listCounts(report.roles),
    Disabled: report.disabled,
    'Deleted, so left out': report.deleted,
    'Without a password': report.withoutPassword,
    'Must add a second factor': report.mustEnrol,
    Kept: listCounts(report.kept),
    Lost: listCounts(report.lost),
    'Groups renamed': renamed.join(', '),
    'Columns left out': report.ignoredColumns.join(', '),
  };
  return Object.entries(details).flatMap(([what, value]) => (value ? [html`<li>${what}: ${value}</li>`] : []));
}

/** The report of the import that was just sent, if one was. */
export function importResult(view: View): Markup | string {
  const report = resultOf(view, importRoute);
  if (!report) return '';
  const { imported, updated, skipped, errors, warnings, dryRun } = report;
  const updates = updated > 0 ? ` ${dryRun ? 'Would update' : 'Updated'} ${updated}.` : '';
  return html`<p class="banner" role="status">${dryRun ? 'Dry run: nothing changed. Would import' : 'Imported'} ${imported}.${updates} Already here: ${skipped}. Rows with errors: ${errors.length}.</p>
<ul>${detailsOf(report)}</ul>${noteTable('Problem', errors)}${noteTable('Warning', warnings)}`;
}

const FILE_HINT =
  "Another product's export, or your own CSV or JSON. If the export has several files, choose them all.";
const OPTIONS: Field[] = [
  { name: 'columns', label: 'Map columns', hint: 'Such as Login=username, Gesperrt=disabled.' },
  { name: 'roles', label: 'Map roles', hint: "The file's role, then this site's, such as owner=admin." },
  { name: 'ignore', label: 'Ignore columns', hint: 'Such as state, password.' },
];

/** The form that uploads files of users. */
export function importForm(view: View): Markup {
  return html`<form method="post" action="${here(view.call, { action: 'import' })}" enctype="multipart/form-data">
${field(view, 'import', { name: 'file', label: 'File', type: 'file', hint: FILE_HINT })}
${OPTIONS.map((option) => field(view, 'import', { ...option, optional: true }))}
<label class="check"><input type="checkbox" name="unsalted" value="true"> SHA-256 hashes have no salt</label>
<label class="check"><input type="checkbox" name="update" value="true"> Update the users that an earlier import brought</label>
<label class="check"><input type="checkbox" name="dryRun" value="true" checked> Dry run: check the file, and change nothing</label><button>Import</button></form>`;
}
