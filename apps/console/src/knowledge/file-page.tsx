import { Download, FileText } from 'lucide-react';
import type { ReactNode } from 'react';
import { FAST_POLL_MS, useAll, useApi, usePages } from '../api/queries.js';
import { api } from '../api/session.js';
import type { StoredFile } from '../api/types.js';
import { useAction } from '../api/use-action.js';
import { RunFailure } from '../runs/run-outcome.js';
import { download } from '../support/download.js';
import { formatBytes, plural } from '../support/format.js';
import { Button } from '../ui/button.js';
import { Page, Section } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { LoadMore } from '../ui/table.js';
import { FileStatus, isInProgress } from './file-status.js';
import { Tags } from './tags.js';

function Blocks({ file }: { file: StoredFile }): ReactNode {
  const blocks = usePages('listBlocks', { params: { id: file.id } });
  return (
    <>
      <Loaded from={blocks}>
        {(all) =>
          all.length === 0 ? (
            <div className="card">
              <Empty icon={FileText} title="No blocks">
                {isInProgress(file)
                  ? 'They appear here once the file has been read.'
                  : 'Upload the file again in a form that can be read.'}
              </Empty>
            </div>
          ) : (
            <ol className="passages card" aria-label="Blocks">
              {all.map(({ id, section, page, text, tags = [] }) => (
                <li key={id}>
                  {(section || page) && (
                    <small className="muted">{[section, page && `page ${page}`].filter(Boolean).join(' · ')}</small>
                  )}
                  <p className="plain-text">{text}</p>
                  <Tags tags={tags} fileId={file.id} blockId={id} />
                </li>
              ))}
            </ol>
          )
        }
      </Loaded>
      <LoadMore from={blocks} />
    </>
  );
}

function FileView({ file }: { file: StoredFile }): ReactNode {
  const params = { id: file.id };
  const tags = useAll('listFileTags', { params, query: { on: 'file' } });
  const saving = useAction(async () => download(await api.raw('getFileContent', { params }), file.name));
  return (
    <Page
      title={file.name}
      parent={{ title: 'Knowledge', href: '#/knowledge' }}
      badges={<FileStatus file={file} />}
      description={`In ${file.collection} · ${formatBytes(file.size)} · ${plural(file.blocks, 'block')}`}
      actions={
        <Button icon={Download} isBusy={saving.isBusy} onClick={() => saving.run()}>
          Download
        </Button>
      }
    >
      <RunFailure error={file.error} />
      <Section title="Tags" description="A search, or a profile’s knowledge, can be narrowed to tags.">
        <Loaded from={tags}>{(all) => <Tags tags={all} fileId={file.id} />}</Loaded>
      </Section>
      <Section title="Blocks" description="The passages that a search finds.">
        <Blocks key={file.status} file={file} />
      </Section>
    </Page>
  );
}

export function FilePage({ id }: { id: string }): ReactNode {
  const query = useApi('getFile', { params: { id } }, { pollMs: (file) => isInProgress(file) && FAST_POLL_MS });
  return <Loaded from={query}>{(file) => <FileView file={file} />}</Loaded>;
}
