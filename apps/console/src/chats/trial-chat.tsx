import { FlaskConical, SlidersHorizontal, SquarePen } from 'lucide-react';
import type { ReactNode } from 'react';
import { hasCode } from '../api/explain.js';
import { useIdentity } from '../api/identity.js';
import { api } from '../api/session.js';
import { formatJson } from '../support/format.js';
import { useKeptState } from '../support/storage.js';
import { Button } from '../ui/button.js';
import { DialogButton, FormDialog } from '../ui/dialog.js';
import { TextArea, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { Empty } from '../ui/states.js';
import { Conversation } from './conversation.js';

const TITLE_LENGTH = 80;

interface Trial {
  chatId?: string;
  user?: string;
  variables?: Record<string, unknown>;
}

interface TrialChatProps {
  profile: string;
  /** Each place keeps a chat of its own for each profile. */
  place: 'editor' | 'playground';
  heading: ReactNode;
  hint?: string;
  /** The version for the next message. */
  version(this: void): Promise<number>;
}

/** A chat on a chosen version, which the server leaves out of figures and replays. */
export function TrialChat({ profile, place, heading, hint, version }: TrialChatProps): ReactNode {
  const [trial = {}, setTrial] = useKeptState<Trial>(`${place}-chat.${useIdentity().tenant}.${profile}`);
  const { chatId, user, variables = {} } = trial;

  async function prepare(content: string): Promise<string> {
    const settings = { version: await version(), variables };
    try {
      if (chatId) return (await api.updateChat({ params: { id: chatId }, body: settings })).id;
    } catch (error) {
      if (!hasCode(error, 'not_found')) throw error;
    }
    const title = Array.from(content.trim()).slice(0, TITLE_LENGTH).join('');
    const { id } = await api.createChat({ body: { ...settings, profile, user, title } });
    setTrial((before) => ({ ...before, chatId: id }));
    return id;
  }

  async function applyContext(values: FormValues): Promise<void> {
    const chosen = { user: values.optional('user'), variables: values.jsonObject('variables', 'The variables') };
    setTrial({ ...chosen, chatId: chosen.user === user ? chatId : undefined });
  }

  const contextDialog = (close: () => void): ReactNode => (
    <FormDialog title="User and variables" submit="Apply" onSubmit={applyContext} onClose={close}>
      <TextField label="User" name="user" defaultValue={user} hint="Optional. Another user starts a new chat." />
      <TextArea
        label="Variables"
        name="variables"
        rows={6}
        defaultValue={formatJson(variables)}
        hint="JSON. Templates read them as {{ variables.name }}."
      />
    </FormDialog>
  );

  return (
    <section className="pane card" aria-label="Playground">
      <header>
        <div className="row">{heading}</div>
        <div className="row tight">
          <DialogButton look="quiet" isSmall icon={SlidersHorizontal} dialog={contextDialog}>
            Variables
          </DialogButton>
          <Button look="quiet" isSmall icon={SquarePen} onClick={() => setTrial({ user, variables })}>
            New chat
          </Button>
        </div>
      </header>
      <Conversation
        chatId={chatId}
        prepare={prepare}
        hint={hint}
        empty={
          <Empty icon={FlaskConical} title="Try it out">
            Send a message to see the answer and every step on the way. Tools really run.
          </Empty>
        }
      />
    </section>
  );
}
