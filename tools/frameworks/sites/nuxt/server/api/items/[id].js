export default defineEventHandler((event) => ({ id: event.context.params.id }));
