import type { ReactNode } from 'react';
import type { Output } from '#client';
import { useRead } from '../api/queries.js';
import { api } from '../api/session.js';
import { formatBytes } from '../support/format.js';
import { type Closable, Dialog, FormDialog } from '../ui/dialog.js';
import { NAME_RULE, TextArea, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { Loaded } from '../ui/states.js';

const MAIN_FILE = 'SKILL.md';
const STARTER = `---
description: When the agent should read this skill.
---

The instructions, in Markdown.
`;

function put(name: string, body: string | File): Promise<unknown> {
  const isZip = body instanceof File && /\.zip$/i.test(body.name);
  return api.putSkill({
    params: { name },
    headers: { 'content-type': isZip ? 'application/zip' : 'text/markdown' },
    body,
  });
}

function UploadField({ hint }: { hint: string }): ReactNode {
  return <TextField label="Or upload it" name="file" type="file" accept=".zip,.md" hint={hint} />;
}

export function NewSkillDialog({ taken = [], onClose }: Closable & { taken?: string[] }): ReactNode {
  async function save(values: FormValues): Promise<void> {
    const name = values.text('name');
    if (taken.includes(name)) throw new Error(`There is already a skill ${name}. Edit it, or choose another name.`);
    await put(name, values.files('file')[0] ?? values.exact('text'));
  }
  return (
    <FormDialog title="Add a skill" submit="Save" done="Saved the skill." isWide onSubmit={save} onClose={onClose}>
      <TextField label="Name" name="name" placeholder="refund-policy" {...NAME_RULE} />
      <TextArea label={MAIN_FILE} name="text" rows={12} defaultValue={STARTER} />
      <UploadField hint="A SKILL.md, or a zipped folder that has one." />
    </FormDialog>
  );
}

async function readSkill(name: string, signal: AbortSignal): Promise<Output<'getSkill'> & { text: string }> {
  const [skill, { data }] = await Promise.all([
    api.getSkill({ params: { name }, signal }),
    api.getSkillFile({ params: { name, path: MAIN_FILE }, signal }),
  ]);
  return { ...skill, text: new TextDecoder().decode(Uint8Array.from(atob(data), (byte) => byte.charCodeAt(0))) };
}

export function EditSkillDialog({
  name,
  updatedAt,
  onClose,
}: Closable & { name: string; updatedAt: string }): ReactNode {
  const query = useRead(['skill', name, updatedAt], (signal) => readSkill(name, signal), { keepsPrevious: true });
  const title = `Edit ${name}`;
  if (!query.data) {
    return (
      <Dialog title={title} isWide onClose={onClose}>
        <Loaded from={query}>{() => null}</Loaded>
      </Dialog>
    );
  }
  const otherFiles = query.data.files.filter(({ path }) => path !== MAIN_FILE);
  return (
    <FormDialog
      title={title}
      submit="Save"
      done="Saved the skill."
      isWide
      onSubmit={(values) => put(name, values.files('file')[0] ?? values.exact('text'))}
      onClose={onClose}
    >
      <TextArea
        label={MAIN_FILE}
        name="text"
        rows={14}
        defaultValue={query.data.text}
        hint="Skills have no versions: a change reaches every profile at once."
      />
      {otherFiles.length > 0 && (
        <ul className="row" aria-label="Other files">
          {otherFiles.map(({ path, size }) => (
            <li key={path} className="chip">
              {path} <span className="muted">{formatBytes(size)}</span>
            </li>
          ))}
        </ul>
      )}
      <UploadField hint="A zipped folder replaces all its files." />
    </FormDialog>
  );
}
