import { CircleAlert, CircleCheck, Save, TriangleAlert } from 'lucide-react';
import { lazy, type ReactNode, Suspense, useRef } from 'react';
import { explain } from '../api/explain.js';
import { useAction } from '../api/use-action.js';
import { TrialChat } from '../chats/trial-chat.js';
import { useVocabulary } from '../editor/use-vocabulary.js';
import type { EditorHandle } from '../editor/yaml-editor.js';
import { plural } from '../support/format.js';
import { Badge } from '../ui/badge.js';
import { Button, Spinner } from '../ui/button.js';
import { ServerText } from '../ui/server-text.js';
import { Loading } from '../ui/states.js';
import { toast } from '../ui/toasts.js';
import type { Draft } from './use-draft.js';
import { useValidation, type Verdict } from './use-validation.js';

const YamlEditor = lazy(async () => ({ default: (await import('../editor/yaml-editor.js')).YamlEditor }));

function Standing({ verdict, text }: { verdict: Verdict | undefined; text: string }): ReactNode {
  if (verdict?.text !== text)
    return (
      <>
        <Spinner /> Checking…
      </>
    );
  if (verdict.failure)
    return (
      <>
        <TriangleAlert className="warn" /> Not checked. {explain(verdict.failure)}
      </>
    );
  if (verdict.errors.length > 0)
    return (
      <>
        <CircleAlert className="bad" /> {plural(verdict.errors.length, 'problem')}
      </>
    );
  return (
    <>
      <CircleCheck className="good" /> No problems
    </>
  );
}

function EditorPane({ draft }: { draft: Draft }): ReactNode {
  const { latest, text, isEdited } = draft;
  const editor = useRef<EditorHandle>(null);
  const vocabulary = useVocabulary();
  const verdict = useValidation(latest.id, text);
  const saving = useAction(async () => toast(`Saved as draft version ${await draft.save()}.`));
  const save = (): void => {
    if (isEdited && !saving.isBusy) saving.run();
  };
  return (
    <section className="pane card" aria-label="Editor">
      <header>
        <div className="row">
          <h2>{latest.id}.yaml</h2>
          {isEdited ? <Badge tone="warn">Unsaved</Badge> : <Badge>Version {latest.version}</Badge>}
        </div>
        <div className="row tight">
          {isEdited && (
            <Button
              look="quiet"
              isSmall
              title="Undo in the editor brings it back."
              onClick={() => draft.restart(latest.source)}
            >
              Discard
            </Button>
          )}
          <Button isSmall icon={Save} disabled={!isEdited} isBusy={saving.isBusy} onClick={save}>
            Save draft
          </Button>
        </div>
      </header>
      <Suspense fallback={<Loading />}>
        <YamlEditor
          ref={editor}
          text={text}
          problems={verdict?.text === text ? verdict.errors : undefined}
          vocabulary={vocabulary}
          onChange={draft.type}
          onSave={save}
        />
      </Suspense>
      {verdict && verdict.errors.length + verdict.warnings.length > 0 && (
        <ul className="problems" aria-label="Problems">
          {verdict.errors.map((problem, index) => (
            <li key={index}>
              <button type="button" onClick={() => editor.current?.reveal(problem)}>
                <span className="bad">Line {problem.line}</span>
                <span>
                  {problem.path && <strong>{problem.path}:</strong>} <ServerText text={problem.message} />
                </span>
              </button>
            </li>
          ))}
          {verdict.warnings.map((warning) => (
            <li key={warning}>
              <p>
                <span className="warn">Warning</span>
                <span>
                  <ServerText text={warning} />
                </span>
              </p>
            </li>
          ))}
        </ul>
      )}
      <footer>
        <span className="row tight" role="status">
          <Standing verdict={verdict} text={text} />
        </span>
        <span className="key-hints">
          <kbd>Ctrl</kbd>+<kbd>Space</kbd> suggests · <kbd>Esc</kbd> then <kbd>Tab</kbd> leaves
        </span>
      </footer>
    </section>
  );
}

export function EditorTab({ draft }: { draft: Draft }): ReactNode {
  const { latest, isEdited, save } = draft;
  return (
    <div className="workbench">
      <EditorPane draft={draft} />
      <TrialChat
        profile={latest.id}
        place="editor"
        heading={<h2>Playground</h2>}
        hint={isEdited ? 'Your edit is saved as a draft when you send.' : `Chats with version ${latest.version}.`}
        version={save}
      />
    </div>
  );
}
