export const GET = (request) => Response.json({ id: new URL(request.url).searchParams.get('id') });
