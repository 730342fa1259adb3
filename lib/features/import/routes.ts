import { fieldError } from '../../core/errors.js';
import type { Call } from '../../web/call.js';
import { parseForm, readBytes } from '../../web/input.js';
import { guardedRoute } from '../../web/route.js';
import { importUsers } from './import.js';
import { isOption, readOptions } from './options.js';
import { readFiles } from './read.js';
import type { Upload } from './reading/source.js';
import { importReport } from './report.js';

/** What one request may carry. The CLI takes more. */
const MAX_BYTES = 4 * 1000 * 1000;

const MAX_ROWS_A_REQUEST = 10_000;

async function uploadOf(file: File): Promise<Upload> {
  return { name: file.name, bytes: Buffer.from(await file.arrayBuffer()) };
}

async function readUpload({ request, isForm }: Call): Promise<{ files: Upload[]; given: [string, unknown][] }> {
  // The console's own URL has other parameters.
  const query = [...new URL(request.url).searchParams].filter(([name]) => !isForm || isOption(name, 'dryRun'));
  const bytes = await readBytes(request, MAX_BYTES);
  const contentType = request.headers.get('content-type') ?? '';
  if (!/^multipart\/form-data/i.test(contentType)) return { files: [{ name: '', bytes }], given: query };
  const { file, ...fields } = await parseForm(bytes, contentType);
  const files = [file].flat();
  if (!files.every((one) => one instanceof File)) throw fieldError('file', 'Send the file in the field named file.');
  return { files: await Promise.all(files.map(uploadOf)), given: [...query, ...Object.entries(fields)] };
}

export const importRoute = guardedRoute({
  method: 'POST',
  path: '/api/admin/users/import',
  summary: "Import users from the file that is the body, or from a form's `file` fields. `?dryRun` changes nothing",
  who: 'admin-session',
  rawBody: true,
  output: importReport,
  async run(call) {
    const { files, given } = await readUpload(call);
    const options = readOptions(call.config, given);
    return importUsers(call, await readFiles(files, options, MAX_ROWS_A_REQUEST), options);
  },
});
