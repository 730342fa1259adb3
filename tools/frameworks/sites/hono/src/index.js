import { Hono } from 'hono';

const app = new Hono();

app.get('/', (c) => c.html('<h1>Home</h1>'));
app.get('/me', (c) => c.text(`Hello, ${c.var.user?.username}`));
app.get('/api/items/:id', (c) => c.json({ id: c.req.param('id') }));

export default app;
