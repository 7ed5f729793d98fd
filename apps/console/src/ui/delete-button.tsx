import { Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { DialogButton, FormDialog } from './dialog.js';

interface DeleteButtonProps {
  /** Such as `the secret shop`. */
  what: string;
  verb?: 'Delete' | 'Revoke';
  /** What follows from it. */
  children: ReactNode;
  onDelete(this: void): Promise<unknown>;
}

export function DeleteButton({ what, verb = 'Delete', children, onDelete }: DeleteButtonProps): ReactNode {
  return (
    <DialogButton
      label={`${verb} ${what}`}
      icon={Trash2}
      dialog={(close) => (
        <FormDialog
          title={`${verb} ${what}?`}
          submit={verb}
          isDangerous
          done={`${verb}d ${what}.`}
          onSubmit={onDelete}
          onClose={close}
        >
          <p>{children}</p>
        </FormDialog>
      )}
    />
  );
}
