name: Writer
description: Turns notes into a short, plain article.
model: scripted/demo
systemPrompt: Write a short article from the notes in the task. Add no facts of your own.
tests:
  - name: keeps to the notes
    input: 'Notes: the well has 3500 steps and 13 storeys.'
    expect:
      answer: { matches: '3,?500', notContains: metres }
