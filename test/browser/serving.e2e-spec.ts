// The console's files, which need no browser: this is part of `npm test`.
import { useDeployment } from '../support/deployment.js';

const deployment = useDeployment();
const get = (path, headers?) => fetch(new URL(path, deployment.server.url), { headers });

test('the page is never cached, runs only its own files, and has a new style nonce each time', async () => {
  const [response, another] = await Promise.all([get('/'), get('/')]);
  const page = await response.text();
  const policy = response.headers.get('content-security-policy');
  expect(response.headers.get('cache-control')).toBe('no-store');
  expect(policy).toMatch(/^default-src 'none'; script-src 'self';/);
  expect(policy).not.toMatch(/unsafe|http|\*/);
  expect(page).toContain(`nonce="${/'nonce-([^']+)'/.exec(policy)[1]}"`);
  expect(another.headers.get('content-security-policy')).not.toBe(policy);
  expect(page).not.toMatch(/<script(?![^>]* src=)|https?:/);
});

test('its files are cached for good, and compressed for those who take that', async () => {
  const paths = [...(await (await get('/')).text()).matchAll(/"\.(\/assets\/[^"]+)"/g)].map(([, path]) => path);
  const types = [];
  for (const path of paths) {
    const [packed, plain] = await Promise.all(
      ['gzip', 'gzip;q=0'].map((coding) => get(path, { 'accept-encoding': coding })),
    );
    expect(packed.headers.get('cache-control')).toContain('immutable');
    expect([packed, plain].map(({ headers }) => headers.get('content-encoding'))).toEqual(['gzip', null]);
    expect(await packed.text()).toBe(await plain.text());
    types.push(packed.headers.get('content-type').split(';')[0]);
  }
  expect(new Set(types)).toEqual(new Set(['text/javascript', 'text/css', 'image/svg+xml']));
});

test.each([
  'missing.js',
  '..%2F..%2Fapps%2Fcli%2Fsrc%2Fmain.js',
  '..%5Cindex.html',
  '%252e%252e%252fmain.js',
  'main.js%00.css',
])('the name %s gets a 404, which is not cached', async (name) => {
  const response = await get(`/assets/${name}`);
  expect([response.status, response.headers.get('cache-control')]).toEqual([404, 'no-store']);
});
