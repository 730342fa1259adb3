export { type Access, type AuthConfig, defineConfig, type Rule } from './config.js';
