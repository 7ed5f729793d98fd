import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import type { TestedCase, TestOptions } from '#local';
import { loadEnvFile } from '../support/env-file.js';
import { EXIT } from '../support/failure.js';
import { print, printJson } from '../terminal/output.js';
import { toJunit } from './junit.js';
import { describeCase, describeProblems, describeTotals } from './test-report.js';

interface ReportOptions {
  json?: boolean;
  junit?: string;
}

const FILES = ['[files...]', 'profile files, or folders to search (default: profiles)'] as const;

async function loadLocal(): Promise<typeof import('#local')> {
  const local = await import('#local');
  await loadEnvFile(process.env);
  return local;
}

async function validate(paths: string[], { json }: ReportOptions): Promise<void> {
  const files = await (await loadLocal()).readProfileFiles(paths, process.env);
  const invalid = files.filter(({ problems }) => problems.length > 0);
  if (invalid.length > 0) process.exitCode = EXIT.failed;
  if (json) return printJson(files.map(({ path, problems }) => ({ file: path, errors: problems })));
  for (const file of invalid) print(describeProblems(file));
  print(`${files.length - invalid.length} valid, ${invalid.length} invalid.`);
}

async function test(paths: string[], { json, junit, ...options }: ReportOptions & TestOptions): Promise<void> {
  const { readProfileFiles, testFiles } = await loadLocal();
  const files = await readProfileFiles(paths, process.env, options.providers);
  const invalid = files.filter(({ problems }) => problems.length > 0);
  const results: TestedCase[] = [];
  if (!json) for (const file of invalid) print(describeProblems(file));
  for await (const result of testFiles(files, options, process.env)) {
    if (!json) print(describeCase(result, result.file !== results.at(-1)?.file));
    results.push(result);
  }
  if (junit !== undefined) {
    await mkdir(dirname(junit), { recursive: true });
    await writeFile(junit, toJunit(results, invalid));
  }
  if (results.length + invalid.length === 0)
    throw new Error(
      options.filter
        ? `No case's name contains "${options.filter}".`
        : 'There is no case to run. Give a profile a `tests:` list.',
    );
  const failed = results.filter(({ passed }) => !passed).length;
  if (failed + invalid.length > 0) process.exitCode = EXIT.failed;
  const errors = invalid.flatMap(({ path, problems }) => problems.map((problem) => ({ file: path, ...problem })));
  if (json) printJson({ passed: results.length - failed, failed, errors, results });
  else print(describeTotals(results, files));
}

/** The commands that need no server. */
export function addLocalCommands(program: Command): void {
  program
    .command('validate')
    .description('check profile files, with no server')
    .argument(...FILES)
    .option('--json', 'print JSON')
    .action(validate);
  program
    .command('test')
    .description('run the cases of profile files, with no server')
    .argument(...FILES)
    .option('--filter <text>', 'only the cases whose names contain this')
    .option('--model <provider/model>', "use this model in place of each profile's own")
    .option('--providers <file>', 'YAML: the settings of each provider, by its name')
    .option('--skills <folder>', 'where the skills are (default: beside each file)')
    .option('--junit <file>', 'also write JUnit XML')
    .option('--json', 'print JSON')
    .action(test);
}
