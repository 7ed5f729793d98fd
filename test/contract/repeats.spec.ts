import { execFileSync } from 'node:child_process';
import { openApiDocument } from '#contract';
import { foldRepeats, unfoldRepeats } from '../../scripts/contract/repeats.js';
import { ROOT } from '../support/server-process.js';
import { copyOf } from './support.js';

it('folds the API by a third or more, and loses nothing', () => {
  const text = JSON.stringify(openApiDocument('test'));
  const folded = copyOf(foldRepeats(JSON.parse(text)));
  expect(JSON.stringify(folded).length).toBeLessThan((text.length * 2) / 3);
  expect(JSON.stringify(unfoldRepeats(folded))).toBe(text);
});

it('leaves the recorded API a valid OpenAPI document', () => {
  // In a process of its own: inside Jest's realm the validator takes no object for a plain one.
  const script = `import('@scalar/openapi-parser').then(async ({ validate }) => {
    const { valid, errors } = await validate(fs.readFileSync('contract/openapi.json', 'utf8'));
    console.log(JSON.stringify({ valid, errors }));
  })`;
  expect(JSON.parse(execFileSync(process.execPath, ['-e', script], { cwd: ROOT }))).toEqual({
    valid: true,
    errors: [],
  });
});
