import { createGatehouse } from 'gatehouse/server';
import config from '../auth.config.js';
import options from '../auth.server.js';

export default { fetch: createGatehouse(config, options).fetch };
