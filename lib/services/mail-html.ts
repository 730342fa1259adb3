import type { Config } from '../core/config.js';
import { html, type Markup } from '../core/http/html.js';
import { type Shades, SURFACES } from './colours.js';
import { type Say, sayIn } from './language.js';
import { paletteOf } from './palette.js';

/** What the HTML is made from. `text` has a blank line between paragraphs. */
interface Parts {
  kind: 'invitation' | 'reset' | 'verify' | 'notice' | 'code';
  subject: string;
  text: string;
  link: string;
  code?: string;
  locale?: string;
}

function paragraph({ kind, link, code }: Parts, say: Say, colours: Shades, text: string): Markup {
  if (text === code)
    return html`<p style="padding:12px;border-radius:8px;background:${colours.tint};font:600 28px ui-monospace,monospace;letter-spacing:3px;text-align:center">${code}</p>`;
  if (text !== link || kind === 'code') return html`<p>${text}</p>`;
  // The address is spelt out as well, so that the reader can see where the button leads.
  return html`<p style="margin:24px 0"><a href="${link}" style="display:inline-block;padding:10px 20px;border:1px solid ${colours.link};border-radius:8px;background:${colours.accent};color:${colours.onAccent};font-weight:600;text-decoration:none">${say(`mailButton.${kind}`)}</a></p>
<p style="font-size:13px;word-break:break-all"><a href="${link}" style="color:${colours.link}">${link}</a></p>`;
}

/** A mail's paragraphs under the site's logo. Its styles are inline, since mail readers load no stylesheet. */
export async function mailHtml(config: Config, origin: string, parts: Parts): Promise<string> {
  const { locale = 'en' } = parts;
  const say = await sayIn(config, locale);
  const colours = paletteOf(config).light;
  const { page, card } = SURFACES.light;
  const logo =
    config.theme?.logo &&
    html`<img src="${origin}${config.theme.logo}" alt="" height="32" style="margin-right:10px;border:0;vertical-align:middle">`;
  return String(html`<!doctype html>
<html lang="${locale}"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>${parts.subject}</title></head>
<body style="margin:0;padding:24px 16px;background:${page}"><div style="max-width:480px;margin:0 auto;color:#1b2230;font:16px/1.5 system-ui,sans-serif">
<p style="margin:0 0 16px;font-size:18px;font-weight:700">${logo}${config.siteName}</p>
<div style="padding:8px 24px;border-radius:12px;background:${card}">${parts.text.split('\n\n').map((text) => paragraph(parts, say, colours, text))}</div>
</div></body></html>`);
}
