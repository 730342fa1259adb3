export const generateStaticParams = () => [{ locale: 'en' }, { locale: 'de' }];

export default ({ children }) => (
  <html lang="en">
    <body>{children}</body>
  </html>
);
