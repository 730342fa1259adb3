export type { Catalogue, Sentence } from './catalogue/en.js';
export {
  type Access,
  type Admission,
  type AuthConfig,
  type Config,
  type CredentialKind,
  defineConfig,
  type MemberAdmission,
  type ReplyHeaders,
  type Requirement,
  type Role,
  type Rule,
  type SsoProvider,
} from './config.js';
