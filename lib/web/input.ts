import type { z } from 'zod';
import { visitorError } from '../core/catalogue/visitor-errors.js';
import { GatehouseError } from '../core/errors.js';
import type { Fields } from './call.js';
import { inputError, problem } from './problems.js';
import { decodeText } from './text.js';

const MAX_BODY_BYTES = 16 * 1024;
/** Escapes and indentation make JSON several times as long as it is when stored. */
const MAX_FREE_BODY_BYTES = 128 * 1024;
/** A passkey's reply, the deepest real input, has five levels. Far deeper input overflows the stack when shown. */
const MAX_DEPTH = 16;

/** Reads a body, and refuses as soon as it passes the limit. */
export async function readBytes(request: Request, limit: number): Promise<Buffer<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  const reader = request.body?.getReader();
  const next = () =>
    reader?.read().catch(() => {
      throw visitorError('invalid_request', 'request.cutShort');
    });
  for (let part = await next(); part && !part.done; part = await next()) {
    size += part.value.length;
    if (size > limit) throw visitorError('too_large', 'request.largeBody', { most: limit });
    chunks.push(part.value);
  }
  return Buffer.concat(chunks);
}

/** A form or a query. An empty value counts as left out, and a repeated name gives an array. */
export function fieldsOf(entries: Iterable<[string, unknown]>): Fields {
  const values = new Map<string, unknown[]>();
  for (const [name, value] of entries) {
    if (value !== '' && !values.get(name)?.push(value)) values.set(name, [value]);
  }
  return Object.fromEntries([...values].map(([name, all]) => [name, all.length === 1 ? all[0] : all]));
}

/** Parses a form's bytes, URL-encoded or multipart. */
export async function parseForm(bytes: Buffer<ArrayBuffer>, contentType: string): Promise<Fields> {
  try {
    return fieldsOf(await new Response(bytes, { headers: { 'content-type': contentType } }).formData());
  } catch {
    throw new GatehouseError('invalid_request', { message: 'The body is not valid form data.' });
  }
}

/** A member named `toString` or `valueOf` would make its object throw when a page shows it. */
function isTame(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  if (depth === 0 || Object.hasOwn(value, 'toString') || Object.hasOwn(value, 'valueOf')) return false;
  return Object.values(value).every((inner) => isTame(inner, depth - 1));
}

function parseObject(text: string, freeField: string | undefined): Fields {
  let fields: Fields | undefined;
  try {
    if (text.startsWith('{')) fields = JSON.parse(text);
  } catch {
    // Reported below: the parser's own message quotes the input.
  }
  if (!fields) throw new GatehouseError('invalid_request', { message: 'The body is not a valid JSON object.' });
  if (isTame(freeField ? { ...fields, [freeField]: null } : fields, MAX_DEPTH)) return fields;
  throw new GatehouseError('invalid_request', { message: 'The body is nested too deeply, or uses a reserved name.' });
}

/** Reads a JSON or form body, up to the size limit. An empty one has no fields. For `freeField`, see `Route`. */
export async function readBody(request: Request, freeField?: string): Promise<{ isForm: boolean; fields: Fields }> {
  const bytes = await readBytes(request, freeField ? MAX_FREE_BODY_BYTES : MAX_BODY_BYTES);
  const contentType = request.headers.get('content-type') ?? '';
  const text = decodeText(bytes).trim();
  // `curl -d` labels JSON as a form, and no real form starts with a brace.
  const looksLikeJson = text.startsWith('{');
  const isForm = !looksLikeJson && /^(application\/x-www-form-urlencoded|multipart\/form-data)/i.test(contentType);
  if (text === '') return { isForm, fields: {} };
  if (isForm) return { isForm, fields: await parseForm(bytes, contentType) };
  if (!looksLikeJson && !/^application\/json/i.test(contentType)) throw new GatehouseError('unsupported_media_type');
  return { isForm, fields: parseObject(text, freeField) };
}

/** Checks input against a schema. The error names the field, and never quotes its value. */
export function parse<Output>(schema: z.ZodType<Output>, input: unknown): Output {
  // Compiling a parser costs a new process milliseconds, and would save each request microseconds.
  const result = schema.safeParse(input, {
    jitless: true,
    error: (issue) => (issue.input === undefined ? problem('input.required') : undefined),
  });
  if (result.success) return result.data;
  throw inputError(result.error.issues);
}
