import { GatehouseError } from '../errors.js';
import { loadProject } from './project.js';
import { runServer } from './server.js';

try {
  await runServer(loadProject);
} catch (error) {
  console.error(`Gatehouse cannot start: ${error instanceof GatehouseError ? error.detail : error}`);
  process.exit(1);
}
