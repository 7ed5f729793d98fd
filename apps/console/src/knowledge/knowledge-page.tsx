import { Upload } from 'lucide-react';
import type { ReactNode } from 'react';
import { DialogButton } from '../ui/dialog.js';
import { Page, Tabs } from '../ui/page.js';
import { NotFound } from '../ui/states.js';
import { CollectionsTab } from './collections-tab.js';
import { FilesTab } from './files-tab.js';
import { SearchTab } from './search-tab.js';
import { UploadDialog } from './upload-dialog.js';

const TABS = [
  { path: 'files', title: 'Files', View: FilesTab },
  { path: 'search', title: 'Search', View: SearchTab },
  { path: 'collections', title: 'Collections', View: CollectionsTab },
];

export function KnowledgePage({ tab = 'files' }: { tab: string | undefined }): ReactNode {
  const current = TABS.find(({ path }) => path === tab);
  return (
    <Page
      title="Knowledge"
      description="Documents that your agents search and answer from."
      actions={
        <DialogButton look="primary" icon={Upload} dialog={(close) => <UploadDialog onClose={close} />}>
          Upload
        </DialogButton>
      }
    >
      <Tabs label="Knowledge" base="#/knowledge" tabs={TABS} current={tab} />
      {current ? <current.View /> : <NotFound />}
    </Page>
  );
}
