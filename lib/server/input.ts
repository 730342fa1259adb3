import { z } from 'zod';
import { GatehouseError } from '../errors.js';
import { decodeText } from '../http/text.js';

const MAX_BODY_BYTES = 16 * 1024;

/** A request's body. A form gets pages and redirects in reply, where JSON gets JSON. */
export interface Body {
  type: 'json' | 'form';
  fields: unknown;
}

/** A boolean, as JSON or a form spells it. */
export const flag = z.union([z.boolean(), z.stringbool()], 'must be true or false');

async function readBytes(request: Request): Promise<Buffer<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  const reader = request.body?.getReader();
  for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
    size += part.value.length;
    if (size > MAX_BODY_BYTES) {
      throw new GatehouseError('too_large', { message: `The body may be ${MAX_BODY_BYTES} bytes at most.` });
    }
    chunks.push(part.value);
  }
  return Buffer.concat(chunks);
}

/** Reads a JSON or form body, up to the size limit. An empty one has no fields. */
export async function readBody(request: Request): Promise<Body> {
  const bytes = await readBytes(request);
  const contentType = request.headers.get('content-type') ?? '';
  const text = decodeText(bytes).trim();
  // `curl -d` labels JSON as a form, and no real form starts with a brace.
  const looksLikeJson = text.startsWith('{');
  const isForm = !looksLikeJson && /^(application\/x-www-form-urlencoded|multipart\/form-data)/i.test(contentType);
  if (text === '') return { type: isForm ? 'form' : 'json', fields: {} };
  if (!isForm && !looksLikeJson && !/^application\/json/i.test(contentType)) {
    throw new GatehouseError('unsupported_media_type');
  }
  try {
    if (!isForm) return { type: 'json', fields: JSON.parse(text) };
    const form = await new Response(bytes, { headers: { 'content-type': contentType } }).formData();
    return { type: 'form', fields: Object.fromEntries(form) };
  } catch {
    throw new GatehouseError('invalid_request', { message: `The body is not valid ${isForm ? 'form data' : 'JSON'}.` });
  }
}

/** Checks input against a schema. The error names the field, and never quotes its value. */
export function parse<Output>(schema: z.ZodType<Output>, input: unknown): Output {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => `${path.join('.') || 'body'}: ${message}`);
  throw new GatehouseError('invalid_request', { message: `${problems.join('; ')}.` });
}
