import { execFileSync } from 'node:child_process';
import { ROOT } from './support/server-process.js';

it('runs an agent from the built package without loading Nest, a database driver or a provider SDK', () => {
  const script = `
    import { registerHooks } from 'node:module';
    const loaded = new Set();
    registerHooks({ load: (url, context, next) => (loaded.add(/node_modules\\/([^/]+)/.exec(url)?.[1]), next(url, context)) });
    const { createExecutor, parseProfile } = await import('stepwell');
    const { ScriptedModel } = await import('stepwell/testing');
    const executor = createExecutor(parseProfile('model: any/any'), { model: new ScriptedModel([{ text: 'Hi.' }]) });
    console.log(JSON.stringify({ answer: (await executor.execute('Go.')).answer, loaded: [...loaded] }));`;
  const { answer, loaded } = JSON.parse(
    execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT, encoding: 'utf8' }),
  );
  expect([answer, loaded]).toEqual(['Hi.', expect.arrayContaining(['rxjs', 'ajv'])]);
  expect(
    loaded.filter((name) =>
      /nestjs|fastify|typeorm|^pg|openai|anthropic|aws|smithy|google|pydantic|huggingface|modelcontext|just-bash|pdf|mammoth|papaparse|marked/.test(
        name,
      ),
    ),
  ).toEqual([]);
});
