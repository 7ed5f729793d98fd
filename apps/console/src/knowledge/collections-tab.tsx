import { Library, Pencil, RefreshCw } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Input } from '#client';
import { FAST_POLL_MS, useAll } from '../api/queries.js';
import { api } from '../api/session.js';
import type { Collection } from '../api/types.js';
import { href } from '../support/address.js';
import { capitalize, formatCount, formatJson, plural } from '../support/format.js';
import { Badge, Status } from '../ui/badge.js';
import { DeleteButton } from '../ui/delete-button.js';
import { type Closable, DialogButton, FormDialog } from '../ui/dialog.js';
import { TextArea, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable, RowTitle } from '../ui/table.js';

type Taggers = NonNullable<Input<'putCollection'>['body']>['taggers'];

function SettingsDialog({
  collection: { name, language, embedder, taggers },
  onClose,
}: Closable & { collection: Collection }): ReactNode {
  const save = (values: FormValues): Promise<unknown> =>
    api.putCollection({
      params: { name },
      body: {
        language: values.text('language'),
        embedder: values.optional('embedder') ?? null,
        taggers: values.jsonList('taggers', 'The taggers') as Taggers,
      },
    });
  return (
    <FormDialog
      title={`Edit ${name}`}
      submit="Save"
      done="Saved. Its files follow in the background."
      onSubmit={save}
      onClose={onClose}
    >
      <TextField
        label="Language"
        name="language"
        defaultValue={language}
        required
        hint="Words are stemmed in it; simple keeps them as they are."
      />
      <TextField
        label="Embedder"
        name="embedder"
        defaultValue={embedder ?? ''}
        placeholder="openai/text-embedding-3-small"
        hint="Optional. With one, search also goes by meaning."
      />
      <TextArea
        label="Taggers"
        name="taggers"
        rows={6}
        defaultValue={formatJson(taggers)}
        hint="A JSON list of pattern, profile or classifier taggers, which run on every block."
      />
    </FormDialog>
  );
}

function Actions({ collection }: { collection: Collection }): ReactNode {
  const { name, files } = collection;
  const reindex = (close: () => void): ReactNode => (
    <FormDialog
      title={`Index ${name} again?`}
      submit="Index again"
      onSubmit={() => api.reindexCollection({ params: { name } })}
      onClose={close}
    >
      <p>
        All its files are indexed and tagged again, and those that failed get another try. Embedding and tagging count
        against your budget.
      </p>
    </FormDialog>
  );
  return (
    <>
      <DialogButton
        label={`Edit ${name}`}
        icon={Pencil}
        dialog={(close) => <SettingsDialog collection={collection} onClose={close} />}
      />
      <DialogButton label={`Index ${name} again`} icon={RefreshCw} dialog={reindex} />
      <DeleteButton what={`the collection ${name}`} onDelete={() => api.deleteCollection({ params: { name } })}>
        This deletes its {plural(files, 'file')} for good.
      </DeleteButton>
    </>
  );
}

const COLUMNS: Array<Column<Collection>> = [
  {
    title: 'Collection',
    cell: ({ name, language, embedder, taggers }) => (
      <RowTitle
        href={href('/knowledge/files', { collection: name })}
        detail={[
          capitalize(language),
          embedder ?? 'search by words',
          taggers.length > 0 && plural(taggers.length, 'tagger'),
        ]
          .filter(Boolean)
          .join(' · ')}
      >
        {name}
      </RowTitle>
    ),
  },
  {
    title: 'Status',
    cell: ({ pendingFiles, failedFiles }) => (
      <span className="badges">
        {pendingFiles > 0 && <Badge tone="info">{pendingFiles} in progress</Badge>}
        {failedFiles > 0 && <Badge tone="bad">{failedFiles} failed</Badge>}
        {pendingFiles + failedFiles === 0 && <Status status="ready" />}
      </span>
    ),
  },
  { title: 'Files', kind: 'number', cell: ({ files }) => formatCount(files) },
  { title: 'Blocks', kind: 'number', cell: ({ blocks }) => formatCount(blocks) },
  { title: 'Actions', kind: 'actions', cell: (collection) => <Actions collection={collection} /> },
];

export function CollectionsTab(): ReactNode {
  const collections = useAll(
    'listCollections',
    {},
    { pollMs: (all) => all.some(({ pendingFiles }) => pendingFiles > 0) && FAST_POLL_MS },
  );
  return (
    <LoadedTable
      label="Collections"
      from={collections}
      columns={COLUMNS}
      keyOf={({ name }) => name}
      empty={
        <Empty icon={Library} title="No collections yet">
          Upload a document, and its collection is made with it.
        </Empty>
      }
    />
  );
}
