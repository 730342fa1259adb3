import { index, route } from '@react-router/dev/routes';

export default [
  index('routes/home.jsx'),
  route('handbook', 'routes/handbook.jsx'),
  route('me', 'routes/me.jsx'),
  route('api/items/:id', 'routes/item.js'),
];
