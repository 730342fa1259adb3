import { createGatehouse } from 'gatehouse/server';
import config from '../auth.config.js';

export default { fetch: createGatehouse(config).fetch };
