// Serves the Build Output in GATEHOUSE_OUTPUT, with the local server's store and secrets.
import { readOutput } from '../../dist/local/output/contents.js';
import { runOutput } from '../../dist/local/output/site.js';
import { exitOnSignals, runServer } from '../../dist/local/server.js';

exitOnSignals();
await runServer(async () => {
  const site = runOutput(readOutput(process.env.GATEHOUSE_OUTPUT), process.env, (text) => process.stderr.write(text));
  process.once('exit', site.close);
  return { deployment: { routes: [], middleware: undefined, functions: new Map(), pages: site.fetch }, inputs: [] };
});
