import { Pause, Pencil, Play, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { api } from '../api/session.js';
import type { Tenant } from '../api/types.js';
import { useAction } from '../api/use-action.js';
import { go } from '../support/address.js';
import { Button } from '../ui/button.js';
import { DialogButton, FormDialog } from '../ui/dialog.js';
import { TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';

export function TenantActions({ tenant: { id, name, suspended } }: { tenant: Tenant }): ReactNode {
  const params = { id };
  const resume = useAction(() => api.resumeTenant({ params }), { done: `Resumed ${id}.` });

  async function remove(values: FormValues): Promise<void> {
    if (values.text('id') !== id) throw new Error(`Type ${id} to confirm.`);
    await api.deleteTenant({ params });
    go('/tenants');
  }

  const renameDialog = (close: () => void): ReactNode => (
    <FormDialog
      title={`Rename ${id}`}
      submit="Rename"
      onSubmit={(values) => api.updateTenant({ params, body: { name: values.optional('name') ?? null } })}
      onClose={close}
    >
      <TextField label="Name" name="name" defaultValue={name ?? ''} maxLength={256} />
    </FormDialog>
  );
  const suspendDialog = (close: () => void): ReactNode => (
    <FormDialog
      title={`Suspend ${id}?`}
      submit="Suspend"
      isDangerous
      done={`Suspended ${id}.`}
      onSubmit={() => api.suspendTenant({ params })}
      onClose={close}
    >
      <p>Its requests are refused and its work pauses until you resume it. Nothing is deleted.</p>
    </FormDialog>
  );
  const deleteDialog = (close: () => void): ReactNode => (
    <FormDialog
      title={`Delete ${id}?`}
      submit="Delete for good"
      isDangerous
      done={`Deleted ${id}.`}
      onSubmit={remove}
      onClose={close}
    >
      <p>All its profiles, chats, files, keys and usage are deleted. This cannot be undone.</p>
      <TextField label={`Type ${id} to confirm`} name="id" required />
    </FormDialog>
  );
  return (
    <>
      <DialogButton icon={Pencil} dialog={renameDialog}>
        Rename
      </DialogButton>
      {suspended ? (
        <Button icon={Play} isBusy={resume.isBusy} onClick={() => resume.run()}>
          Resume
        </Button>
      ) : (
        <DialogButton icon={Pause} dialog={suspendDialog}>
          Suspend
        </DialogButton>
      )}
      <DialogButton icon={Trash2} dialog={deleteDialog}>
        Delete
      </DialogButton>
    </>
  );
}
