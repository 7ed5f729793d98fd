import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { cleanText, readDefinition } from '#core';
import { appendCase } from './append-case.js';

const LAYOUTS = [
  'model: a/b # kept',
  '# kept\r\nmodel: a/b\r\nsystemPrompt: |\r\n  tests:\r\n  x\r\n',
  'model: a/b\ntests: # kept\n',
  'Tests:\n    - input: |\n        one\n        # kept\n\n# of the model\nmodel: a/b\n',
  '---\nmodel: a/b\ntests:\n# kept\n- input: one\n-\n  input: two\nname: x\n',
  'model: a/b # kept\ntests: []\n...\n',
  'tests:\n  [\n    { input: one }, # kept\n  ]\nmodel: a/b',
  '{"model": "a/b", "tests": [{"input": "one"}]}',
  '  model: a/b\n  tests: [{ input: one }]\n',
  'x-base: &base { tests: [{ input: one }] }\n<<: *base\nmodel: a/b\n',
  'x-cases: &cases [{ input: one }]\nmodel: a/b\ntests: *cases\n',
];

const awkward = fc.constantFrom(
  '\n',
  '\r\n',
  '  ',
  '\t',
  ': ',
  '# ',
  '- ',
  '---',
  '"',
  "'",
  '{{',
  '\u2028',
  '\u0085',
  '007',
  'null',
  '<<',
  'é',
);
const text = fc
  .array(fc.oneof(awkward, fc.string({ unit: 'binary', maxLength: 3 })), { minLength: 1, maxLength: 8 })
  .map((parts) => cleanText(parts.join('')) || 'x');

it.each(LAYOUTS)('adds any case to %j, and changes nothing else', (source) => {
  const definition = readDefinition(source, {});
  const holds = fc.property(text, text, text, (input, key, output) => {
    const added = { name: 'new', input, variables: { [key]: output }, toolResults: [{ tool: 't', output }] };

    const edited = appendCase({ source, definition }, added);

    const { tests, ...rest } = readDefinition(edited, {});
    expect({ ...rest, tests: tests.filter(({ name }) => name !== 'new') }).toEqual({ tests: [], ...definition });
    expect(tests.find(({ name }) => name === 'new')).toEqual(added);
    expect(edited.includes('# kept')).toBe(source.includes('# kept'));
  });
  fc.assert(holds, { seed: 1, numRuns: 150 });
});
