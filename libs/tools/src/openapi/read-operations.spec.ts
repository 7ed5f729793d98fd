import fc from 'fast-check';
import { compileSchema, ToolSourceMistake } from '#core';
import { Documents } from './documents.js';
import { readOperations } from './read-operations.js';

const reference = fc.constantFrom('A', 'B').map((name) => ({ $ref: `#/components/schemas/${name}` }));
const { schema } = fc.letrec((tie) => ({
  schema: fc.oneof(
    { maxDepth: 3 },
    reference,
    fc.jsonValue({ maxDepth: 1 }),
    fc.record(
      {
        type: fc.constantFrom('string', 'object', 'array', 'file', ['integer', 'null']),
        nullable: fc.boolean(),
        enum: fc.array(fc.jsonValue({ maxDepth: 0 })),
        minimum: fc.oneof(fc.integer(), fc.string()),
        exclusiveMinimum: fc.oneof(fc.boolean(), fc.integer()),
        minLength: fc.oneof(fc.integer(), fc.double()),
        multipleOf: fc.integer({ min: -1, max: 2 }),
        required: fc.oneof(fc.boolean(), fc.array(fc.string())),
        items: tie('schema'),
        prefixItems: fc.array(tie('schema'), { maxLength: 1 }),
        oneOf: fc.array(tie('schema'), { maxLength: 2 }),
        allOf: fc.array(tie('schema'), { maxLength: 2 }),
        properties: fc.dictionary(fc.constantFrom('a', '$ref', 'type', '__proto__'), tie('schema')),
      },
      { requiredKeys: [] },
    ),
  ),
}));

function read(document) {
  const documents = new Documents();
  documents.add('', JSON.stringify(document));
  return readOperations(documents, '', { givenHeaders: [] });
}

it('makes a schema that compiles from any that a document has, however sloppy', () => {
  fc.assert(
    fc.property(schema, schema, schema, (body, a, b) => {
      const post = { requestBody: { content: { 'application/json': { schema: body } } } };
      const schemas = { A: { properties: { a } }, B: { properties: { b } } };
      const [operation] = read({ openapi: '3.0.0', paths: { '/': { post } }, components: { schemas } });
      expect(compileSchema(operation.inputSchema)({})).toEqual([]);
    }),
    { seed: 1 },
  );
});

it('reads any operation, or says what is wrong with it', () => {
  const any = fc.jsonValue({ maxDepth: 2 });
  const parameter = fc.record(
    { name: fc.string(), in: fc.constantFrom('path', 'query', 'header'), schema: any, content: any },
    { requiredKeys: [] },
  );
  const operation = fc.record(
    {
      operationId: any,
      parameters: fc.oneof(any, fc.array(parameter)),
      requestBody: any,
      servers: any,
      responses: any,
    },
    { requiredKeys: [] },
  );
  fc.assert(
    fc.property(fc.string(), operation, (path, post) => {
      let names = [];
      try {
        const [{ name, inputSchema }] = read({ openapi: '3.1.0', paths: { [`/${path}`]: { post } } });
        names = [name, ...Object.keys(inputSchema.properties)];
      } catch (error) {
        if (!(error instanceof ToolSourceMistake)) throw error;
      }
      expect(names.filter((each) => !/^[\w.:/-]{1,128}$/.test(each))).toEqual([]);
    }),
    { seed: 1 },
  );
});
