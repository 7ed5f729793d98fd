# Function calling with tools: the model asks for tools in its provider's own format.
name: Assistant
description: Answers questions, with a calculator and a clock.
model: scripted/demo
systemPrompt: |
  You are a concise assistant for {{ variables.customer | default: "a customer" }}.
  Use the calculator for all arithmetic, and the clock for dates and times.
maxIterations: 8
limits:
  timeoutSeconds: 120
tools:
  - calculator
  - current_time
middleware:
  - logging
  - metrics
tests:
  - name: uses the calculator
    input: What is 17 * 23?
    realTools: [calculator]
    expect:
      called: [calculator]
      notCalled: [current_time]
      answer: { contains: '391' }
      maxIterations: 2
  - name: reads the clock rather than guess
    input: What is the date?
    toolResults: { current_time: 'Thursday, 2031-05-01T09:00:00Z' }
    expect:
      called: [current_time]
      answer: { contains: '2031' }
