import { createGatehouse } from 'gatehouse/server';
import config from '../auth.config.js';
import options from '../auth.server.js';
import { createGuestbook } from '../example/guestbook.js';

export default { fetch: createGuestbook(createGatehouse(config, options)) };
