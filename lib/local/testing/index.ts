export type { TestCookie } from './cookies.js';
export { startTestStore, type TestStore } from './throwaway.js';
export { createTestUsers, type NewTestUser, type TestUser, type TestUsers } from './users.js';
