import { reworded } from '../core/catalogue/visitor-errors.js';
import { href, html, type Markup } from '../core/http/html.js';
import { sayTo } from '../services/language.js';
import type { Call, Fields } from './call.js';
import { fieldsOf } from './input.js';
import type { View } from './page.js';

/** One labelled input. */
export interface Field {
  name: string;
  label: string;
  type?: 'text' | 'password' | 'email' | 'date' | 'datetime-local' | 'number' | 'search' | 'file' | 'textarea';
  /** Makes it a menu; with `many`, a group of checkboxes. */
  options?: readonly string[];
  many?: true;
  value?: unknown;
  autocomplete?: string;
  hint?: string;
  optional?: true;
  /** The `id` that the form sends, where a page has the same form for several things. */
  key?: string;
}

/** This page's own URL, with these changes to its query. */
export function here({ request }: Call, changes: Fields = {}): string {
  const { pathname, searchParams } = new URL(request.url);
  return href(pathname, { ...fieldsOf(searchParams), action: '', done: '', ...changes });
}

/** Hidden inputs for the values that are text. */
export function hidden(values: Fields): Markup[] {
  return Object.entries(values).flatMap(([name, value]) =>
    typeof value === 'string' ? [html`<input type="hidden" name="${name}" value="${value}">`] : [],
  );
}

function control(
  { name, type = 'text', options, autocomplete = 'off', optional }: Field,
  value: unknown,
  common: Markup,
): Markup {
  const text = typeof value === 'string' && type !== 'password' ? value : '';
  const attributes = html`${common} name="${name}" ${optional ? '' : 'required'}`;
  if (options) {
    const choices = options.map(
      (option) => html`<option value="${option}" ${option === text ? 'selected' : ''}>${option || 'Any'}</option>`,
    );
    return html`<select ${common} name="${name}">${choices}</select>`;
  }
  if (type === 'textarea') return html`<textarea ${attributes} rows="3">${text}</textarea>`;
  if (type === 'file') return html`<input ${attributes} type="file" multiple>`;
  return html`<input ${attributes} type="${type}" value="${text}" autocomplete="${autocomplete}" autocapitalize="none">`;
}

function checkboxes({ name, label, options = [] }: Field, value: unknown, notes: Markup): Markup {
  const boxes = options.map(
    (option) =>
      html`<label class="check"><input type="checkbox" name="${name}" value="${option}" ${[value].flat().includes(option) ? 'checked' : ''}> ${option}</label>`,
  );
  return html`<fieldset><legend>${label}</legend>${boxes}${notes}</fieldset>`;
}

/** A field of the form named `action`. If that form just failed, it keeps what was typed and shows its own error. */
export function field(view: View, action: string, spec: Field): Markup {
  const wasSent = view.sent?.action === action && (!spec.key || spec.key === view.sent.values.id);
  const failed = wasSent && view.sent?.error ? view.sent : undefined;
  const value = failed ? failed.values[spec.name] : spec.value;
  const problem = failed?.error && reworded(sayTo(view.call), failed.error).fields?.[spec.name];
  if (problem) view.errorIsShown = true;
  const id = `${action}-${spec.key ?? spec.name}`;
  const hint = spec.hint ? html`<p class="hint">${spec.hint}</p>` : '';
  const notes = html`<div id="${id}-notes">${problem ? html`<p class="problem" role="alert">${problem}</p>` : ''}${hint}</div>`;
  if (spec.many) return checkboxes(spec, value, notes);
  const common = html`id="${id}" aria-describedby="${id}-notes" ${problem ? html`aria-invalid="true" autofocus` : ''}`;
  return html`<div class="field"><label for="${id}">${spec.label}</label>${control(spec, value, common)}${notes}</div>`;
}

/**
 * A form's button. Only a POST to the page's own URL keeps that URL's fragment without JavaScript, and an empty
 * `formaction` makes one. The page passes it on to its `postsTo`.
 */
export function submit(text: string, to: 'here' | 'action', look?: 'quiet'): Markup {
  return html`<button${look && html` class="${look}"`}${to === 'here' && html` formaction=""`}>${text}</button>`;
}

/** A form that runs one of the page's actions. */
export function form(view: View, action: string, button: string, fields: Field[], values: Fields = {}): Markup {
  return html`<form method="post" action="${here(view.call, { action })}">
${hidden(values)}${fields.map((spec) => field(view, action, spec))}<button>${button}</button></form>`;
}

/** A form that is one small button, as in a table's row. */
export function button(view: View, action: string, text: string, values: Fields = {}): Markup {
  return html`<form class="inline" method="post" action="${here(view.call, { action })}">${hidden(values)}<button class="quiet">${text}</button></form>`;
}

/** The field in which a user chooses a password. */
export function newPasswordField(call: Call, label: string): Field {
  const hint = sayTo(call)('form.passwordHint', { least: call.config.minPasswordLength });
  return { name: 'password', label, type: 'password', autocomplete: 'new-password', hint };
}
