import { execFileSync } from 'node:child_process';
import { makePdf } from '../support/documents.js';
import { ROOT } from '../support/server-process.js';

// The tests run on a later Node than the oldest that the package supports, so this takes away what that one lacks.
const READ_AS_ON_NODE_20 = `
  const iterators = Object.getPrototypeOf(Object.getPrototypeOf([].values()));
  for (const name of Object.getOwnPropertyNames(iterators)) delete iterators[name];
  delete globalThis.Iterator;
  delete ArrayBuffer.prototype.transferToFixedLength;
  delete Promise.withResolvers;
  delete Promise.try;
  const { importFile } = await import('./dist/libs/knowledge/src/import/import-file.js');
  const bytes = (await import('node:fs')).readFileSync(0);
  const { blocks } = await importFile({ name: 'handbook.pdf', mediaType: '', bytes });
  console.log(JSON.stringify(blocks.map(({ text }) => text)));
`;

it('reads a PDF with only the built-ins of Node 20', async () => {
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', READ_AS_ON_NODE_20], {
    cwd: ROOT,
    input: await makePdf([['# Refunds'], ['They take five days.']]),
    encoding: 'utf8',
  });
  expect(JSON.parse(output)).toEqual(['Refunds', 'They take five days.']);
});
