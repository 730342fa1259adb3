export default { themeConfig: { search: { provider: 'local' } } };
