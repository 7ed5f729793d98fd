# Save researcher.yaml and writer.yaml first. Sub-agents that are called in one step work side by side.
name: Supervisor
description: Splits a question among researchers, and has their findings written up.
model: scripted/demo
systemPrompt: |
  Split the question into parts that do not depend on each other, and give each to a researcher, all at once.
  Then have the writer put their findings together.
tools:
  - { type: agent, profile: researcher, timeoutSeconds: 600 }
  - { type: agent, profile: writer }
tests:
  - name: has the findings written up
    input: How deep is the well on https://wells.example/chand-baori?
    # The two sub-agents really run. The page that the researcher reads is canned.
    realTools: [researcher, writer]
    toolResults: { fetch_url: The well is 30 metres deep. }
    expect:
      called: [researcher, writer]
      inOrder: true
      answer: { contains: '30' }
