import fc from 'fast-check';
import { ToolSecrets } from './secrets.js';

const MARK = 'Zq7Kx9Wv3Jm5';
const ECHOES = [
  (text) => text,
  JSON.stringify,
  (text) => JSON.stringify(JSON.stringify(text)),
  encodeURIComponent,
  (text) => encodeURIComponent(text).replaceAll('%2F', '/'),
  (text) => JSON.stringify(encodeURIComponent(JSON.stringify(text))),
  (text) =>
    text.replaceAll(/[^a-z\d]/gi, (char) => `\\u${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`),
  (text) => text.replaceAll(/[+=&]/g, (char) => `&#x${char.charCodeAt(0).toString(16)};`),

  (text) => String(new URLSearchParams({ text })),
];

it('hides a secret however it is echoed, and whatever stands around it', () => {
  const around = fc.string({ unit: 'grapheme', maxLength: 5 });
  fc.assert(
    fc.property(around, around, fc.string({ maxLength: 8 }), (start, end, before) => {
      const secret = `${start}/+${MARK}=${end}`;
      const secrets = new ToolSecrets(['key'], () => secret);
      for (const echo of ECHOES) expect(secrets.hide(echo(`${before}${secret}.`))).not.toContain(MARK);
      const encoded = secrets.hide(Buffer.from(`${before}${secret}.`).toString('base64'));
      expect(encoded).toContain('[secret]');
    }),
    { seed: 1 },
  );
});

it('hides no more than the secret, and also one that was saved with its scheme', () => {
  const secrets = new ToolSecrets(['a', 'b'], (name) => ({ a: 'Bearer tok_12345678', b: 'é/key+1' })[name]);
  expect(secrets.hide('bad tok_12345678; x=%20%C3%A9%2Fkey%2B1%20&amp; y')).toBe(
    'bad [secret]; x=%20[secret]%20&amp; y',
  );
});
