import { createNextGate } from 'gatehouse/next';
import createMiddleware from 'next-intl/middleware';
import authConfig from './auth.config';

const routing = { locales: ['en', 'de'], defaultLocale: 'en', localePrefix: 'as-needed' };

export default createNextGate(authConfig).wrap(createMiddleware(routing));
