const IMPORT =
  /\b(?:from|import|export default|new (?:URL|Worker|SharedWorker))\s*\(?\s*(?:\/\*.*?\*\/\s*)?["'`](\.{0,2}\/[^"'`\n]+)["'`]/g;
const STYLE = /\burl\(\\?["']?([^"'()\\\s]+)\\?["']?\)/g;
/** Not links, which lead to other pages. The attributes that end in `-url` are those of Astro's islands. */
const ATTRIBUTE =
  /(?:\s(?:src|component-url|renderer-url|before-hydration-url)|<link\s[^>]*?\bhref)=["']([^"'>]+)["']/g;

/** Enough to hold a reference that two chunks share. */
const OVERLAP = 2048;

function patternsFor(reply: Response): RegExp[] {
  const type = reply.headers.get('content-type') ?? '';
  if (type.includes('html')) return [ATTRIBUTE, IMPORT, STYLE];
  return /javascript|css/.test(type) ? [IMPORT, STYLE] : [];
}

/** Reports each URL of this site that a page, a script or a stylesheet loads, before the browser can ask for it. */
export function watchReferences(reply: Response, base: URL, report: (url: URL) => void): Response {
  const patterns = patternsFor(reply);
  if (!reply.body || patterns.length === 0) return reply;
  const decoder = new TextDecoder();
  let text = '';
  const watcher = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, stream) {
      text = text.slice(-OVERLAP) + decoder.decode(chunk, { stream: true });
      for (const [, written = ''] of patterns.flatMap((pattern) => [...text.matchAll(pattern)])) {
        const target = written.replaceAll('&amp;', '&');
        const url = URL.canParse(target, base.href) ? new URL(target, base) : undefined;
        if (url?.origin === base.origin) report(url);
      }
      stream.enqueue(chunk);
    },
  });
  return new Response(reply.body.pipeThrough(watcher), reply);
}
