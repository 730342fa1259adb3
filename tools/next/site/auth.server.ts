import type { Options } from 'gatehouse/server';

const options: Options = {
  hooks: {
    beforeSignIn: ({ user }) => (user.metadata.unpaid ? { allow: false, message: 'Your plan has ended.' } : undefined),
    claims: ({ user }) => ({ plan: user.metadata.plan ?? 'free' }),
    onEvent: ({ action, target }) => console.log(`onEvent ${action} ${target}`),
  },
};

export default options;
