import { Draft } from './draft.js';

function edited(text, chords) {
  const draft = new Draft(text);
  for (const chord of chords.split(' ')) draft.edit({ name: chord.replace('C-', ''), ctrl: chord.startsWith('C-') });
  draft.insert('|');
  return draft.text;
}

test.each([
  ['a👩‍💻', 'backspace', 'a|'],
  ['a👩‍💻b', 'left left delete', 'a|b'],
  ['one two  ', 'C-w', 'one |'],
  ['one\ntwo', 'C-u', 'one\n|'],
  ['one\ntwo', 'home left C-a C-k', '|\ntwo'],
  ['long line\nab', 'up', 'lo|ng line\nab'],
  ['\nabc', 'up', '|\nabc'],
  ['long line\nab', 'up end down', 'long line\nab|'],
])('%j after %s is %j', (text, chords, expected) => {
  expect(edited(text, chords)).toBe(expected);
});

test('rows break by the columns that characters take', () => {
  expect(new Draft('ab漢字\nc').layout(5)).toEqual({ rows: ['ab漢', '字', 'c'], cursorRow: 2, cursorColumn: 1 });
});
