# Structured extraction: the answer must fit the schema, and the run's `output` holds it parsed.
name: Ticket extractor
description: Turns a customer's message into a support ticket.
model: scripted/demo
systemPrompt: |
  Turn the customer's message into a support ticket.
responseFormat:
  name: ticket
  strict: true
  schema:
    type: object
    properties:
      summary: { type: string, maxLength: 200 }
      category: { type: string, enum: [billing, shipping, technical, other] }
      urgent: { type: boolean }
    required: [summary, category, urgent]
    additionalProperties: false
tests:
  - name: files a double charge under billing
    input: I was charged twice for my order.
    expect:
      output: { category: billing }
    repeat: 3
    passRate: 0.66
