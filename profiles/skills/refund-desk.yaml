# Upload the skill beside this file first. The prompt gets its description, and the agent reads the rest when it needs to.
name: Refund desk
description: Answers questions about refunds by the shop's own rules.
model: scripted/demo
systemPrompt: You help the customers of a shop.
skills: [refund-policy]
tests:
  - name: reads the policy before it answers
    input: For how long can I get a refund?
    realTools: [read_skill]
    expect:
      called: [{ tool: read_skill, input: { name: refund-policy } }]
      answer: { contains: 30 days }
