import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { api } from '../api/session.js';
import type { Tag } from '../api/types.js';
import { useAction } from '../api/use-action.js';
import { DialogButton, FormDialog } from '../ui/dialog.js';
import { TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';

function TagChip({ tag: { id, kind, name, value, source } }: { tag: Tag }): ReactNode {
  const remove = useAction(() => api.deleteTag({ params: { id } }));
  const title = name ? `${kind}:${name}` : kind;
  return (
    <li className="chip" title={`Made by the ${source === 'api' ? 'API or the console' : source}`}>
      {title}
      {value !== undefined && value !== null && (
        <span className="muted clipped">{typeof value === 'string' ? value : JSON.stringify(value)}</span>
      )}
      {source === 'api' && (
        <button type="button" aria-label={`Remove the tag ${title}`} onClick={() => remove.run()}>
          <X />
        </button>
      )}
    </li>
  );
}

/** Those of a file, or with `blockId` of one block. Tags that were made automatically would come back, so they stay. */
export function Tags({ tags, fileId, blockId }: { tags: Tag[]; fileId: string; blockId?: string }): ReactNode {
  const add = (values: FormValues): Promise<unknown> =>
    api.tagFile({
      params: { id: fileId },
      body: { kind: values.text('kind'), name: values.optional('name'), value: values.optional('value'), blockId },
    });
  const title = blockId ? 'Tag this block' : 'Tag this file';
  const dialog = (close: () => void): ReactNode => (
    <FormDialog title={title} submit="Add tag" onSubmit={add} onClose={close}>
      <div className="field-grid">
        <TextField label="Kind" name="kind" placeholder="audience" maxLength={128} required />
        <TextField label="Name" name="name" placeholder="public" maxLength={128} />
      </div>
      <TextField label="Value" name="value" hint="Optional." />
    </FormDialog>
  );
  return (
    <ul className="row tight" aria-label="Tags">
      {tags.map((tag) => (
        <TagChip key={tag.id} tag={tag} />
      ))}
      <li>
        <DialogButton look="quiet" isSmall icon={Plus} dialog={dialog}>
          {title}
        </DialogButton>
      </li>
    </ul>
  );
}
