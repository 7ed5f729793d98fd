# Save researcher.yaml and writer.yaml first. One stage runs at a time, and a person approves the notes before the second.
name: Pipeline
description: Researches a subject, and then writes about it.
model: scripted/demo
systemPrompt: |
  Call `research` with the request. Then call `write` with its whole result. Answer with the article, unchanged.
toolExecution: sequential
maxIterations: 4
tools:
  - { type: agent, profile: researcher, name: research }
  - { type: agent, profile: writer, name: write, approval: required }
tests:
  - name: researches first, and then writes
    input: Write about stepwells.
    toolResults:
      research: Stepwells are wells with stairs down to the water.
      write: 'Down to the water: a stepwell is a well that you walk into.'
    expect:
      called: [research, write]
      inOrder: true
      answer: { contains: a well that you walk into }
