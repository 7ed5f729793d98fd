# ReAct: the model thinks and calls tools in plain text, so it needs no function calling of its own.
name: Reasoner
description: Works through a problem step by step.
model: scripted/demo
stepper: react
systemPrompt: |
  You solve problems one step at a time. Check every sum with the calculator.
maxIterations: 10
generation:
  temperature: 0.2
tools:
  - calculator
  - current_time
tests:
  - name: checks each sum of a conversation
    input:
      - content: What is 12 + 30?
        expect: { answer: { contains: '42' } }
      - And what is 42 * 2?
    realTools: [calculator]
    expect:
      called: [{ tool: calculator, times: 2 }]
      answer: { matches: '\b84\b' }
