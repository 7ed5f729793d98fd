import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  type CompletionSource,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap, indentWithTab } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, HighlightStyle, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { lintGutter, lintKeymap } from '@codemirror/lint';
import { search, searchKeymap } from '@codemirror/search';
import type { Extension } from '@codemirror/state';
import { EditorView, highlightActiveLine, highlightSpecialChars, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { placeAt } from './cursor-place.js';
import { suggest, type Vocabulary } from './suggestions.js';

const highlighting = HighlightStyle.define([
  { tag: tags.propertyName, color: 'var(--syntax-key)' },
  { tag: [tags.string, tags.labelName, tags.typeName], color: 'var(--syntax-string)' },
  { tag: [tags.comment, tags.punctuation, tags.meta], color: 'var(--muted)' },
]);

function completeFrom(vocabulary: () => Vocabulary): CompletionSource {
  return ({ state, pos, explicit }) => {
    const place = placeAt(state.doc.toString(), pos);
    // Unasked, a list on an empty line would take the Enter that was meant for the next one.
    if (!place || (!explicit && place.typed === '' && !place.isValue)) return null;
    const hasColon = /^[\w-]*:/.test(state.sliceDoc(pos, state.doc.lineAt(pos).to));
    const suggestions = suggest(vocabulary(), place);
    const isWholeValue = (word: string): boolean =>
      suggestions.some(({ kind, label }) => kind === 'value' && label === word);
    if (!explicit && isWholeValue(place.typed)) return null;
    return {
      from: pos - place.typed.length,
      validFor: (word) => /^[\w./-]+$/.test(word) && !isWholeValue(word),
      options: suggestions.map(({ label, kind, description }) => ({
        label,
        info: description,
        apply: kind === 'key' && !hasColon ? `${label}: ` : label,
      })),
    };
  };
}

export function editorExtensions(vocabulary: () => Vocabulary, save: () => void): Extension {
  const saveKey = {
    key: 'Mod-s',
    run(): boolean {
      save();
      return true;
    },
  };
  return [
    EditorView.cspNonce.of(document.getElementById('style-nonce')?.nonce ?? ''),
    EditorView.contentAttributes.of({ 'aria-label': 'Profile YAML', tabindex: '0' }),
    EditorView.lineWrapping,
    lintGutter(),
    lineNumbers(),
    history(),
    highlightActiveLine(),
    highlightSpecialChars(),
    indentOnInput(),
    bracketMatching(),
    closeBrackets(),
    search({ top: true }),
    yaml(),
    syntaxHighlighting(highlighting),
    autocompletion({ override: [completeFrom(vocabulary)], icons: false, interactionDelay: 0 }),
    keymap.of([
      saveKey,
      { key: 'Tab', run: acceptCompletion },
      indentWithTab,
      ...closeBracketsKeymap,
      ...defaultKeymap,
      ...historyKeymap,
      ...searchKeymap,
      ...lintKeymap,
    ]),
  ];
}
