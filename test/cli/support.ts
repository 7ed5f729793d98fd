import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { NODE, ROOT } from '../support/server-process.js';
import { until } from '../support/waiting.js';

const COMMAND = [NODE, `${ROOT}dist/apps/cli/src/main.js`];
const cleanUps = [];

afterAll(() => cleanUps.toReversed().forEach((cleanUp) => cleanUp()));

/** A folder in which the built command runs, with a server's address and key if `caller` is given. */
export class Project {
  path = mkdtempSync(join(tmpdir(), 'stepwell-cli-'));
  env;

  constructor(caller?, files = {}) {
    cleanUps.push(() => rmSync(this.path, { recursive: true, force: true }));
    this.env = { PATH: process.env.PATH, TERM: 'xterm', STEPWELL_URL: caller?.url, STEPWELL_KEY: caller?.key };
    for (const [name, content] of Object.entries(files)) this.write(name, content);
  }

  write(name, content) {
    mkdirSync(dirname(join(this.path, name)), { recursive: true });
    writeFileSync(join(this.path, name), content);
  }

  read = (name) => readFileSync(join(this.path, name), 'utf8');

  #spawn([program, ...args], env) {
    const child = spawn(program, args, { cwd: this.path, env: { ...this.env, ...env } });
    cleanUps.push(() => child.kill('SIGKILL'));
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'])
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    child.stdin.on('error', () => undefined);
    return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
  }

  start(args, { input = '', env = {} } = {}) {
    const running = this.#spawn([...COMMAND, ...(typeof args === 'string' ? args.split(' ') : args)], env);
    running.child.stdin.end(input);
    return running;
  }

  run = (args, options?) => this.start(args, options).ended;

  /** On a real pseudo-terminal, which util-linux `script` opens. */
  terminal(args, env = {}) {
    const command = `stty cols 80 rows 24; exec ${COMMAND.map((part) => `'${part}'`).join(' ')} ${args}`;
    const { child, output, ended } = this.#spawn(['script', '-qec', command, '/dev/null'], env);
    const text = () => stripVTControlCharacters(output.stdout).replaceAll('\r\n', '\n');
    let position = 0;
    /** Waits for a text that comes after all that was waited for before, and gives what came up to there. */
    const sees = async (wanted) => {
      const from = position;
      const describe = () => `${JSON.stringify(wanted)} in ${JSON.stringify(text().slice(from))}`;
      await until(() => text().includes(wanted, from), describe, 20_000);
      position = text().indexOf(wanted, from) + wanted.length;
      return text().slice(from, position);
    };
    const press = (keys) => child.stdin.write(keys);
    return {
      sees,
      press,
      ended,
      raw: () => output.stdout,
      async send(keys) {
        await sees('\n\r> ');
        press(`${keys}\r`);
      },
      async answer(keys) {
        const question = await sees('[y/N] ');
        press(`${keys}\r`);
        return question;
      },
    };
  }
}
