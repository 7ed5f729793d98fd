name: Researcher
description: Reads the web pages that it is given, and reports the facts with their sources.
model: scripted/demo
systemPrompt: Read the pages that the task names. Report only what they say, each fact with its address.
tools: [fetch_url]
tests:
  - name: reports what the page says
    input: How deep is the well on https://wells.example/chand-baori?
    toolResults: { fetch_url: The well is 30 metres deep. }
    expect:
      called: [{ tool: fetch_url, times: 1 }]
      answer: { contains: '30' }
