import { profileSchema } from '#core';
import { placeAt } from './cursor-place.js';
import { suggest } from './suggestions.js';

const vocabulary = { schema: profileSchema, names: { model: ['openai/'], 'skills.[]': ['refund-policy'] } };

/** What is offered where the text has a `‸`. */
function offered(text) {
  const place = placeAt(text.replace('‸', ''), text.indexOf('‸'));
  return place ? suggest(vocabulary, place).map(({ label }) => label) : [];
}

test.each([
  ['keys at the top, but for those that are there', 'model: a/b\nsys‸\nname: x', 'systemPrompt', ['model', 'name']],
  ['nested keys', 'generation:\n  # how\n\n  te‸', 'temperature', ['model']],
  ['keys after a nested block', 'generation:\n  topP: 1\n‸', 'tools', ['temperature']],
  ["the keys of a tool's type", 'tools:\n  - type: http\n    ‸', 'method', ['spec', 'type']],
  ['the same when the type follows', 'tools:\n  - name: a\n    ‸\n    type: openapi', 'spec', ['method', 'name']],
  ['the keys of a later item', 'tools:\n  - type: http\n  - type: agent\n    ‸', 'profile', ['method']],
  ['the keys of a list that is not indented', 'tools:\n- type: http\n- ‸', 'type', ['model']],
  ['choices', 'tools:\n  - type: http\n    approval: ‸', 'required', ['name']],
  ['booleans', 'exposeSteps: t‸', 'true', ['model']],
  ['keys in braces', 'tools:\n  - { type: mcp, name: "a, b", ‸ }', 'only', ['method', 'name']],
  ['values in braces', 'generation: { topP: 1, reasoning: ‸ }', 'high', ['topP']],
  ['keys after inner brackets', 'knowledge: { collections: [a, b], ‸', 'mode', ['model']],
  ['keys deep in a case', 'tests:\n  - input: Hi\n    expect:\n      answer:\n        ‸', 'contains', ['rubric']],
  ["the tenant's names", 'model: op‸', 'openai/', ['provider']],
  ['those names in a list', 'skills:\n  - ‸', 'refund-policy', ['model']],
  ['those names in brackets', 'skills: [other, ‸]', 'refund-policy', ['model']],
])('offers %s', (_what, text, wanted, unwanted) => {
  expect(offered(text)).toContain(wanted);
  expect(offered(text).filter((label) => unwanted.includes(label))).toEqual([]);
});

test.each([
  ['a block of text', 'systemPrompt: |\n  Be brief.\n  na‸'],
  ['a comment', '# mo‸'],
  ['prose', 'description: Answers, mo‸'],
  ['the place before the space that a value needs', 'exposeSteps:‸'],
  ['a key that the schema lacks', 'constructor:\n  ‸'],
])('offers nothing in %s', (_what, text) => {
  expect(offered(text)).toEqual([]);
});
