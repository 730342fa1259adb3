import createPlugin from 'next-intl/plugin';

export default createPlugin()({});
