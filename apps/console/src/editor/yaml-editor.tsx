import { type Diagnostic, setDiagnostics } from '@codemirror/lint';
import { Annotation, type Text } from '@codemirror/state';
import { EditorView } from '@codemirror/view';
import { type ReactNode, type Ref, useEffect, useImperativeHandle, useLayoutEffect, useRef } from 'react';
import { flushSync } from 'react-dom';
import type { Validation } from '../api/types.js';
import { editorExtensions } from './extensions.js';
import type { Vocabulary } from './suggestions.js';

type Problem = Validation['errors'][number];

export interface EditorHandle {
  reveal(problem: Problem): void;
}

interface YamlEditorProps {
  ref: Ref<EditorHandle>;
  text: string;
  /** Undefined until this text has been judged. The old marks move with the edits meanwhile. */
  problems: Problem[] | undefined;
  vocabulary: Vocabulary;
  onChange(this: void, text: string): void;
  onSave(this: void): void;
}

const fromOutside = Annotation.define<true>();

/** The server gives only a start, so the mark covers the word or quoted text there. */
function toDiagnostic(doc: Text, { line, column, message }: Problem): Diagnostic {
  const { from: lineStart, text } = doc.line(Math.min(Math.max(line, 1), doc.lines));
  const start = Math.min(Math.max(column - 1, 0), text.length);
  const [word = ''] = /^("[^"]*"|'[^']*'|\S+?(?=[:,\]}]?(\s|$)))/.exec(text.slice(start)) ?? [];
  return { from: lineStart + start, to: lineStart + start + word.length, severity: 'error', message };
}

export function YamlEditor({ ref, ...props }: YamlEditorProps): ReactNode {
  const { text, problems } = props;
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(undefined);
  const current = useRef(props);
  useLayoutEffect(() => {
    current.current = props;
  });

  useLayoutEffect(() => {
    const reportChanges = EditorView.updateListener.of(({ docChanged, state, transactions }) => {
      if (!docChanged || transactions.some((each) => each.annotation(fromOutside))) return;
      // At once, or a render with the text of one keystroke ago could undo the next.
      flushSync(() => current.current.onChange(state.doc.toString()));
    });
    const extensions = editorExtensions(
      () => current.current.vocabulary,
      () => current.current.onSave(),
    );
    const editor = new EditorView({
      parent: parent.current ?? undefined,
      doc: current.current.text,
      extensions: [extensions, reportChanges],
    });
    view.current = editor;
    return () => editor.destroy();
  }, []);

  useLayoutEffect(() => {
    const editor = view.current;
    if (!editor || editor.state.doc.toString() === text) return;
    editor.dispatch({
      changes: { from: 0, to: editor.state.doc.length, insert: text },
      annotations: fromOutside.of(true),
    });
  }, [text]);

  useEffect(() => {
    const editor = view.current;
    if (!editor || !problems) return;
    editor.dispatch(
      setDiagnostics(
        editor.state,
        problems.map((problem) => toDiagnostic(editor.state.doc, problem)),
      ),
    );
  }, [problems]);

  useImperativeHandle(ref, () => ({
    reveal(problem): void {
      const editor = view.current;
      if (!editor) return;
      const { from, to } = toDiagnostic(editor.state.doc, problem);
      editor.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
      editor.focus();
    },
  }));

  return <div ref={parent} className="yaml-editor" />;
}
