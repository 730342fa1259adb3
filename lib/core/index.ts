export {
  type Access,
  type AuthConfig,
  type Config,
  defineConfig,
  type Requirement,
  type Role,
  type Rule,
  type SsoProvider,
} from './config.js';
