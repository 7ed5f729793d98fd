import { useState } from 'react';
import { useIdentity } from '../api/identity.js';
import { api } from '../api/session.js';
import type { Profile } from '../api/types.js';
import { useKeptState } from '../support/storage.js';
import { toast } from '../ui/toasts.js';

/** Text that has not been saved, with the version that it was made from. */
export interface Edit {
  text: string;
  base: { version: number; source: string };
}

export interface Draft {
  latest: Profile;
  text: string;
  isEdited: boolean;
  /** Set when someone has saved a version since the edit began. */
  conflict: Edit | undefined;
  type(this: void, text: string): void;
  /** Begins again from the latest version, with this text. */
  restart(this: void, text: string): void;
  /** Gives the version that holds the text. The server refuses it if the edit's base is no longer the latest. */
  save(this: void): Promise<number>;
}

/** The editor holds every line end as a line feed, which is no change by its user. */
export function withLineFeeds(text: string): string {
  return text.replaceAll(/\r\n?/g, '\n');
}

function editOf(text: string, base: Edit['base']): Edit | undefined {
  return text === base.source ? undefined : { text, base };
}

/** Without an edit, the text follows the latest version. An edit survives reloads and visits to other pages. */
export function useDraft(latest: Profile): Draft {
  const { id } = latest;
  const [edit, setEdit] = useKeptState<Edit>(`edit.${useIdentity().tenant}.${id}`);
  const [isSaving, setSaving] = useState(false);
  const [justSaved, setJustSaved] = useState<Edit['base']>();
  // The read of the latest version lags a moment behind a save, and the editor must not flick back meanwhile.
  const newest =
    justSaved && justSaved.version > latest.version
      ? justSaved
      : { version: latest.version, source: withLineFeeds(latest.source) };

  async function save(): Promise<number> {
    if (!edit) return newest.version;
    setSaving(true);
    try {
      const headers = { 'if-match': `"${edit.base.version}"` };
      const { version, warnings = [] } = await api.putProfile({
        params: { id },
        query: { publish: false },
        headers,
        body: edit.text,
      });
      const base = { version, source: edit.text };
      setJustSaved(base);
      setEdit((current) => current && editOf(current.text, base));
      for (const warning of warnings) toast(warning, 'bad');
      return version;
    } finally {
      setSaving(false);
    }
  }

  return {
    latest,
    text: edit?.text ?? newest.source,
    isEdited: edit !== undefined,
    conflict: edit && !isSaving && latest.version > edit.base.version ? edit : undefined,
    type: (text) => setEdit((current) => editOf(text, current?.base ?? newest)),
    restart: (text) => setEdit(editOf(withLineFeeds(text), newest)),
    save,
  };
}
