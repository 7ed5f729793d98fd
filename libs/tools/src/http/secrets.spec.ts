import fc from 'fast-check';
import { ToolSecrets } from './secrets.js';

const MARK = 'Zq7Kx9Wv3Jm5';
const ECHOES = [
  (text) => text,
  JSON.stringify,
  (text) => JSON.stringify(JSON.stringify(text)),
  encodeURIComponent,
  (text) => String(new URLSearchParams({ text })),
];

it('hides a secret however it is echoed, and whatever stands around it', () => {
  const around = fc.string({ unit: 'grapheme', maxLength: 5 });
  fc.assert(
    fc.property(around, around, fc.string({ maxLength: 8 }), (start, end, before) => {
      const secret = start + MARK + end;
      const secrets = new ToolSecrets(['key'], () => secret);
      for (const echo of ECHOES) expect(secrets.hide(echo(`${before}${secret}.`))).not.toContain(MARK);
      const encoded = secrets.hide(Buffer.from(`${before}${secret}.`).toString('base64'));
      expect(encoded).toContain('[secret]');
    }),
    { seed: 1 },
  );
});
