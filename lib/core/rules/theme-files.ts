/**
 * The paths that a theme can open: a stylesheet or an image, outside /api, spelt so that it has one reading. The gate
 * leaves any other value closed, and the functions say what is wrong with it.
 */
export const THEME_FILE = /^(?!\/api\/)([/.][\w@-]+)+\.(css|svg|png|jpe?g|gif|webp|avif|ico)$/i;
