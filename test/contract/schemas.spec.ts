import { Ajv2020 } from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { compareSchemas } from '../../scripts/contract/compare/schemas.js';
import { linesOf } from './support.js';

const string = { type: 'string' };
const number = { type: 'number' };
const integer = { type: 'integer' };
const nothing = { type: 'null' };
const open = (properties, ...required) => ({ type: 'object', properties, required });
const closed = (properties, ...required) => ({ ...open(properties, ...required), additionalProperties: false });
const union = (...anyOf) => ({ anyOf });
const tagged = (type, properties = {}) =>
  open({ type: { enum: type.split(' ') }, ...properties }, 'type', ...Object.keys(properties));
const tree = (leaf) => ({
  $ref: '#/$defs/Node',
  $defs: { Node: closed({ leaf, children: { type: 'array', items: { $ref: '#/$defs/Node' } } }) },
});
const conditional = (properties) => ({
  type: 'object',
  allOf: [{ if: open({ a: string }), else: closed(properties) }],
});
const breaks = (before, after, direction) => linesOf(compareSchemas('x', before, after, direction));

describe('what a program sends', () => {
  it.each([
    ['x.a: was removed', closed({ a: string }), closed({})],
    ['x.a: was removed', open({ a: string }), open({})],
    ['x.a: is now required', closed({ a: string }), closed({ a: string }, 'a')],
    ['x.b: is now required', closed({}), closed({ b: string }, 'b')],
    ['x: no longer has room for other keys', open({}), closed({})],
    ['x.a: no longer accepts any value', { type: 'object' }, open({ a: string })],
    ['x.*: no longer accepts string', { additionalProperties: string }, { additionalProperties: number }],
    ['x./^x-/: was removed', { ...closed({}), patternProperties: { '^x-': {} } }, closed({})],
    ['x: no longer accepts null', { type: ['string', 'null'] }, string],
    ['x: type was "number" and is "integer"', number, integer],
    ['x: no longer accepts "b"', { enum: ['a', 'b'] }, { enum: ['a'] }],
    ['x: no longer accepts "bb"', { enum: ['a', 'bb'] }, { ...string, maxLength: 1 }],
    ['x: no longer accepts string', string, { ...string, enum: ['a'] }],
    ['x: maxLength was 9 and is 8', { ...string, maxLength: 9 }, { ...string, maxLength: 8 }],
    ['x: minItems was unset and is 1', { type: 'array' }, { type: 'array', minItems: 1 }],
    ['x: exclusiveMinimum was unset and is 0', { ...number, minimum: 0 }, { ...number, exclusiveMinimum: 0 }],
    ['x: pattern was "a|b" and is "a"', { ...string, pattern: 'a|b' }, { ...string, pattern: 'a' }],
    ['x: multipleOf was unset and is 2', number, { ...number, multipleOf: 2 }],
    ['x: default was 1 and is 2', { ...number, default: 1 }, { ...number, default: 2 }],
    ['x[]: no longer accepts string', { type: 'array', items: string }, { type: 'array', items: number }],
    ['x: no longer accepts type="b"', union(tagged('a'), tagged('b')), tagged('a')],
    ['x{type="b"}.n: is now required', union(tagged('a'), tagged('b')), union(tagged('b', { n: number }), tagged('a'))],
    ['x: maxLength was unset and is 1', union(string, number), { ...union(string, number), maxLength: 1 }],
    [expect.stringContaining('oneOf branches'), { oneOf: [number] }, { oneOf: [number, integer] }],
    ['Node.leaf: no longer accepts string', tree(string), tree(number)],
    ['x.b: was removed', conditional({ b: string }), conditional({})],
  ])('breaks (%#): %s', (line, before, after) => expect(breaks(before, after, 'input')).toEqual([line]));

  it.each([
    ['an optional key', closed({}), closed({ a: string })],
    ['an optional key where others were ignored', open({ a: string }), open({ a: string, b: string })],
    ['a key that is no longer required', closed({ a: string }, 'a'), closed({ a: string })],
    ['an opened object', closed({}), open({})],
    ['a new value', { enum: ['a'] }, { enum: ['b', 'a'] }],
    ['any string for a few', { enum: ['a'] }, string],
    ['a wider type', integer, union(number, string)],
    ['looser limits', { ...number, exclusiveMinimum: 0, maximum: 1 }, { ...number, minimum: 0, maximum: 2 }],
    ['a dropped pattern', { ...string, pattern: 'a' }, string],
    ['a new tagged branch', { oneOf: [tagged('a')] }, { oneOf: [tagged('b'), tagged('a')] }],
    ['a description', string, { ...string, description: 'New.' }],
    ['a schema moved behind a reference', string, { $ref: '#/$defs/Text', $defs: { Text: string } }],
    ['a wider recursive schema', tree(integer), tree(number)],
    ['an optional key under a condition', conditional({}), conditional({ b: string })],
  ])('allows %s', (_what, before, after) => expect(breaks(before, after, 'input')).toEqual([]));

  it('does not keep a pass that rested on a recursive schema which then broke', () => {
    const $defs = (leaf) => ({
      A: closed({ b: { $ref: '#/$defs/B' }, leaf }),
      B: closed({ a: { $ref: '#/$defs/A' } }),
    });
    const [a, b] = [{ $ref: '#/$defs/A' }, { $ref: '#/$defs/B' }];
    const before = { ...closed({ first: a, second: b }), $defs: $defs(string) };
    const after = { ...closed({ first: union(a, closed({ b: {}, leaf: {} })), second: b }), $defs: $defs(number) };
    expect(breaks(before, after, 'input')).toEqual(['A.leaf: no longer accepts string']);
  });
});

describe('what a program gets', () => {
  it.each([
    ['x.a: was removed', open({ a: string }, 'a'), open({})],
    ['x.a: was removed', open({ a: string }), open({})],
    ['x.a: may now be missing', open({ a: string }, 'a'), open({ a: string })],
    ['x: may now be null', string, union(string, nothing)],
    ['x: was string and is number', string, number],
    ['x: type was "integer" and is "number"', integer, number],
    ['x: may now be anything', string, {}],
    ['x: format was "date-time" and is unset', { ...string, format: 'date-time' }, string],
    ['x: no longer gives "b"', { enum: ['a', 'b'] }, { enum: ['a'] }],
    ['x: no longer gives type="b"', union(tagged('a b'), tagged('c')), union(tagged('a'), tagged('c'))],
    ['x.a: was removed', open({ a: string }, 'a'), union(open({ a: string }, 'a'), open({ b: string }))],
    ['Node.leaf: may now be null', tree(string), tree(union(string, nothing))],
  ])('breaks (%#): %s', (line, before, after) => expect(breaks(before, after, 'output')).toEqual([line]));

  it.each([
    ['a new field', open({}), open({ a: string }, 'a')],
    ['a field that is now always there', open({ a: string }), open({ a: string }, 'a')],
    ['a field that is never null now', union(string, nothing), string],
    ['a new value', { enum: ['a'] }, { enum: ['a', 'b'] }],
    ['a new type of event', tagged('a', { n: number }), union(tagged('a', { n: number }), tagged('b'))],
    ['a regrouped union', tagged('a b'), union(tagged('a'), tagged('b', { n: number }))],
    ['a longer text', { ...string, maxLength: 1 }, { ...string, maxLength: 2 }],
  ])('allows %s', (_what, before, after) => expect(breaks(before, after, 'output')).toEqual([]));
});

describe('on generated schemas', () => {
  const small = fc.integer({ min: 0, max: 2 });
  const key = fc.constantFrom('a', 'type');
  const some = (model) => fc.record(model, { requiredKeys: ['type'], noNullPrototype: true });
  const { schema } = fc.letrec((tie) => ({
    schema: fc.oneof(
      { maxDepth: 2 },
      fc.oneof(
        fc.constantFrom({}, nothing, { type: ['string', 'null'] }),
        fc.subarray(['', 'a', 'ab', 1, null], { minLength: 1 }).map((values) => ({ enum: values })),
        some({ type: fc.constant('string'), minLength: small, maxLength: small, pattern: fc.constantFrom('a', 'b') }),
        some({ type: fc.constantFrom('number', 'integer'), minimum: small, exclusiveMaximum: small }),
      ),
      some({ type: fc.constant('array'), items: tie('schema'), maxItems: small }),
      fc.record({
        type: fc.constant('object'),
        properties: fc.dictionary(key, tie('schema'), { noNullPrototype: true }),
        required: fc.uniqueArray(key, { maxLength: 1 }),
        additionalProperties: fc.oneof(fc.boolean(), tie('schema')),
      }),
      fc.array(tie('schema'), { minLength: 1, maxLength: 3 }).map((branches) => union(...branches)),
    ),
  }));
  const leaves = [null, true, -1, 0, 0.5, 1, 2, 3, '', 'a', 'b', 'ab', 'abc', [], {}];
  const around = (each) => [
    [each],
    [each, each, each],
    { a: each },
    { type: each },
    { z: each },
    { a: each, type: each },
  ];
  const values = [...leaves, ...leaves.flatMap(around), ...leaves.flatMap(around).flatMap(around)];

  it('passes a change of input only if Ajv still accepts all that it accepted', () => {
    const ajv = new Ajv2020({ strict: false });
    let passes = 0;
    fc.assert(
      fc.property(fc.array(schema, { minLength: 20, maxLength: 20 }), (schemas) => {
        const accepted = schemas.map((each) => ajv.compile(each)).map((fits) => values.map((value) => fits(value)));
        for (const [i, before] of schemas.entries())
          for (const [j, after] of schemas.entries()) {
            if (i === j || breaks(before, after, 'input').length > 0) continue;
            passes++;
            expect(values.filter((_value, index) => accepted[i][index] && !accepted[j][index])).toEqual([]);
          }
      }),
      { seed: 1, numRuns: 40, endOnFailure: true },
    );
    expect(passes).toBeGreaterThan(500);
  });

  it('passes an unchanged schema, and an input that gains an alternative', () => {
    fc.assert(
      fc.property(schema, schema, (before, other) => {
        expect(breaks(before, before, 'output')).toEqual([]);
        expect(breaks(before, union(other, before), 'input')).toEqual([]);
      }),
      { seed: 2, numRuns: 1000 },
    );
  });
});
