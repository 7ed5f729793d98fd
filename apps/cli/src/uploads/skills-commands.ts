import type { Output } from '#client';
import type { Skill } from '#tools';
import { collect } from '../support/collect.js';
import { confirm } from '../support/confirm.js';
import { connect, type ServerOptions } from '../support/connection.js';
import { affectsAll, EXIT, messageOf } from '../support/failure.js';
import { cannot, codeOf } from '../support/files.js';
import { counted } from '../support/wording.js';
import { note, print, printJson, printList, printResult } from '../terminal/output.js';
import { withProgress } from './progress.js';
import { zip } from './zip.js';

/** The server's limits. It would close the connection on a larger body, and so could not say why. */
const MOST = { files: 500, zipBytes: 10 * 1024 * 1024 };

async function skillsIn(given: string): Promise<Skill[]> {
  const folder = given.replace(/(^|[/\\])SKILL\.md$/, '$1.');
  const skills = await (await import('#tools')).loadSkills(folder).catch((error: unknown) => {
    if (codeOf(error) === 'invalid_skill') throw error;
    return cannot('read', folder)(error);
  });
  if (skills.length === 0) throw new Error(`There is no SKILL.md in ${folder}, or in a folder just below it.`);
  return skills;
}

async function pack(skill: Skill): Promise<Buffer> {
  const paths = await skill.paths();
  if (paths.length > MOST.files) throw new Error(`It has ${paths.length} files, and a skill can have ${MOST.files}.`);
  const files = new Map<string, Uint8Array>();
  for (const path of paths) files.set(path, (await skill.read(path)) ?? Buffer.of());
  const packed = zip(files);
  if (packed.length > MOST.zipBytes) throw new Error('It is larger than 10 MiB when zipped.');
  return packed;
}

export async function upload(folders: string[], options: ServerOptions): Promise<void> {
  const connection = await connect(options);
  const skills = (await Promise.all((folders.length > 0 ? folders : ['skills']).map(skillsIn))).flat();
  const twin = skills.find(({ name }, index) => skills.findIndex((other) => other.name === name) < index);
  if (twin) throw new Error(`Two of the folders are named ${twin.name}, so one skill would replace the other.`);
  const results: Array<Output<'putSkill'> | { name: string; error: { code: string; message: string } }> = [];
  for (const [index, skill] of skills.entries()) {
    const { name } = skill;
    try {
      const client = withProgress(connection, `${name} (${index + 1} of ${skills.length})`);
      const saved = await client.putSkill({
        params: { name },
        body: await pack(skill),
        headers: { 'content-type': 'application/zip' },
      });
      results.push(saved);
      if (!options.json) print(`uploaded  ${name} (${counted(saved.files.length, 'file')})`);
    } catch (error) {
      if (affectsAll(error)) throw error;
      results.push({ name, error: { code: codeOf(error) ?? 'failed', message: messageOf(error) } });
      if (!options.json) note(`failed    ${name}: ${messageOf(error)}`, 'red');
      process.exitCode = EXIT.failed;
    }
  }
  if (options.json) printJson(results);
}

export async function list(options: ServerOptions): Promise<void> {
  const { client } = await connect(options);
  printList(options, await collect(client.all('listSkills')), {
    name: (skill) => skill.name,
    description: (skill) => skill.description,
  });
}

export async function remove(name: string, options: ServerOptions & { yes?: boolean }): Promise<void> {
  const { client } = await connect(options);
  await confirm(`Profiles that list the skill ${name} will fail without it.`, options);
  await client.deleteSkill({ params: { name } });
  printResult(options, { name, deleted: true }, `Deleted the skill ${name}.`);
}
