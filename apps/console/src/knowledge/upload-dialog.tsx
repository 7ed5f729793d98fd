import { type ReactNode, useId, useRef, useState } from 'react';
import { explain } from '../api/explain.js';
import { useAll } from '../api/queries.js';
import { api } from '../api/session.js';
import { go, useAddress } from '../support/address.js';
import { type Closable, FormDialog } from '../ui/dialog.js';
import { NAME_RULE, TextField } from '../ui/fields.js';
import { Bar } from '../ui/figures.js';
import type { FormValues } from '../ui/form-values.js';

export function UploadDialog({ onClose }: Closable): ReactNode {
  const { data: collections = [] } = useAll('listCollections', {});
  const { collection: filtered } = useAddress().query;
  const [progress, setProgress] = useState<{ name: string; done: number; total: number }>();
  const isOpen = useRef(true);
  const listId = useId();

  async function upload(values: FormValues): Promise<void> {
    const [files, url, collection] = [values.files('files'), values.optional('url'), values.text('collection')];
    if (files.length === 0 && !url) throw new Error('Choose a file, or give the address of one.');
    const failures: string[] = [];
    for (const [done, file] of files.entries()) {
      setProgress({ name: file.name, done, total: files.length });
      // A form, because a JSON file that is sent bare would be taken for a request.
      const body = new FormData();
      body.set('file', file);
      await api
        .uploadFile({ query: { name: file.name, collection }, body })
        .catch((error: unknown) => failures.push(`${file.name}: ${explain(error)}`));
    }
    setProgress(undefined);
    if (url) await api.uploadFile({ query: { url, collection } });
    if (failures.length > 0) throw new Error(`Not uploaded:\n${failures.join('\n')}`);
    if (isOpen.current) go('/knowledge/files', { collection: filtered && collection });
  }

  const close = (): void => {
    isOpen.current = false;
    onClose();
  };
  return (
    <FormDialog title="Upload documents" submit="Upload" onSubmit={upload} onClose={close}>
      <TextField
        label="Files"
        name="files"
        type="file"
        multiple
        hint="Choose or drop PDF, DOCX, Markdown, HTML, CSV, JSON or text files, of up to 32 MiB each. One with the same name is replaced."
      />
      <TextField label="Or fetch an address" name="url" type="url" placeholder="https://shop.example/returns" />
      <TextField
        label="Collection"
        name="collection"
        list={listId}
        defaultValue={filtered ?? collections[0]?.name ?? 'default'}
        hint="A new name makes a new collection."
        {...NAME_RULE}
      />
      <datalist id={listId}>
        {collections.map(({ name }) => (
          <option key={name} value={name} />
        ))}
      </datalist>
      {progress && (
        <div className="stack" role="status">
          <small>
            Sending {progress.name} ({progress.done + 1} of {progress.total})…
          </small>
          <Bar label="Files sent" value={progress.done} max={progress.total} />
        </div>
      )}
    </FormDialog>
  );
}
