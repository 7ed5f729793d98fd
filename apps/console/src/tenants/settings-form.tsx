import type { ReactNode } from 'react';
import { explain } from '../api/explain.js';
import { useAction } from '../api/use-action.js';
import { Button } from '../ui/button.js';
import { FormValues } from '../ui/form-values.js';
import { Notice } from '../ui/notice.js';

interface SettingsFormProps {
  /** In the plural, such as `limits`. */
  what: string;
  onSubmit(this: void, values: FormValues): Promise<unknown>;
  children: ReactNode;
}

export function SettingsForm({ what, onSubmit, children }: SettingsFormProps): ReactNode {
  const saving = useAction(onSubmit, { done: `Saved the ${what}.`, showsError: true });
  return (
    <form
      className="card padded stack loose"
      onSubmit={(event) => {
        event.preventDefault();
        saving.run(new FormValues(event.currentTarget));
      }}
    >
      {children}
      {saving.error && <Notice tone="bad">{explain(saving.error)}</Notice>}
      <div className="row">
        <Button type="submit" look="primary" isBusy={saving.isBusy}>
          Save the {what}
        </Button>
      </div>
    </form>
  );
}
