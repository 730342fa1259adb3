// What a site may export from a module of its own. With `declaration` on, TypeScript must be able to name each type.
import { createClient, createTokenClient } from 'gatehouse/client';
import { createGate } from 'gatehouse/gate';
import { createHonoGuards } from 'gatehouse/hono';
import { createNextAuth, createNextGate } from 'gatehouse/next';
import { createGatehouse } from 'gatehouse/server';
import { createTestUsers, startTestStore } from 'gatehouse/testing';

export const gates = [createGate(), createNextGate()];
export const gatehouse = createGatehouse();
export const { requireAuth, requireRole, requireAccess, node } = gatehouse;
export const hono = createHonoGuards(gatehouse);
export const auth = createNextAuth();
export const { login, register, logout } = auth.actions;
export const { GET } = auth.handlers;
export const client = createClient();
export const tokenClient = createTokenClient({ baseUrl: 'https://site.example' });
export const testStore = startTestStore();
export const testUsers = createTestUsers();
export const testUser = testUsers.create();
export const testCookies = testUsers.cookies();
