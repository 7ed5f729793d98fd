import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { loadSkills } from './load-skills.js';
import { parseSkillFile } from './skill-file.js';
import { skillReader } from './skill-reader.js';

it.each([
  ['description: >-\n  Two\n  lines.\nallowed-tools: Bash(git:*)', 'Two lines.'],
  ['name: A Name\nDescription: |\n  One.\n\n  Two.\nmetadata: { a: 1 }', 'One. Two.'],
  ['description:\u00a0Pasted.', 'Pasted.'],
  ['description: Use when: asked,\n  or told.\nname: a', 'Use when: asked, or told.'],
  ['argument-hint: [a] [b]\ndescription: "Quoted: \\"yes\\"."\nname: a', 'Quoted: "yes".'],
  [`description: ${'long '.repeat(500)}`, 'long '.repeat(500).trim()],
])('reads the description in %.60j', (frontmatter, description) => {
  expect(parseSkillFile(`---\n${frontmatter}\n---\nBody\n---\nMore`)).toEqual({
    description,
    instructions: 'Body\n---\nMore',
  });
});

it('reads back whatever a YAML writer wrote, with any line ends', () => {
  const text = fc
    .string({ unit: fc.constantFrom('a', ' ', '\n', '---', ': ', '#', '"', '|', 'é') })
    .filter((each) => each.trim() !== '');
  fc.assert(
    fc.property(text, text, fc.constantFrom('\n', '\r\n', '\r'), (description, body, lineEnd) => {
      const file = `---\n${stringify({ description, other: body })}---\n${body}`.replaceAll('\n', lineEnd);
      expect(parseSkillFile(file)).toEqual({
        description: description.replaceAll(/\s+/g, ' ').trim(),
        instructions: body.trim(),
      });
    }),
    { seed: 7, numRuns: 200 },
  );
});

it.each([
  ['# Just Markdown', 'must begin with YAML'],
  ['---\ndescription: never closed', 'must begin with YAML'],
  ['---\n---\nBody', 'needs a `description`'],
  ['---\ndescription: [a list]\n---', 'needs a `description`'],
])('refuses %j', (file, reason) => {
  expect(() => parseSkillFile(file)).toThrow(reason);
});

describe('a folder of skills', () => {
  const folder = mkdtempSync(join(tmpdir(), 'stepwell-skills-'));
  const LONG = 'a😀'.repeat(100);
  let read;
  afterAll(() => rmSync(folder, { recursive: true }));
  beforeAll(async () => {
    mkdirSync(join(folder, 'tea/notes'), { recursive: true });
    const files = {
      'tea/SKILL.md': '---\ndescription: Tea.\n---\nBrew.',
      'tea/notes/long.txt': LONG,
      'tea/.env': 'private',
      'outside.txt': 'private',
    };
    for (const [path, content] of Object.entries(files)) writeFileSync(join(folder, path), content);
    symlinkSync(join(folder, 'outside.txt'), join(folder, 'tea/link.txt'));
    const reader = skillReader(await loadSkills(folder), 160);
    read = (more) => reader.execute({ name: 'tea', ...more }, {});
  });

  it('gives the instructions with the other files, and a long file in parts', async () => {
    expect(await read({})).toBe('Brew.\n\nThe other files of this skill:\nnotes/long.txt');
    const parts = [];
    for (let offset = 0; !Number.isNaN(offset);) {
      const [text, notice] = (await read({ path: './notes/long.txt', offset })).split('\n');
      parts.push(text.toWellFormed());
      offset = Number(/\d+/.exec(notice)?.[0]);
    }
    expect([parts.length, parts.join('')]).toEqual([4, LONG]);
  });

  it.each(['../outside.txt', join(folder, 'outside.txt'), 'link.txt', '.env'])('does not read %s', async (path) => {
    expect(await read({ path })).toEqual({ output: expect.stringContaining('unknown file'), isError: true });
  });
});

it('keeps a `#` in a description', () => {
  expect(parseSkillFile('---\ndescription: Fix order #12 in C#\n---').description).toBe('Fix order #12 in C#');
});
