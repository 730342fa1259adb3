export const load = ({ locals }) => ({ name: locals.user?.username });
