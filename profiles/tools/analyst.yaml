# Put files into the chat first: PUT /v1/chats/{id}/workspace/sales.csv
name: Analyst
description: Answers questions about the files of its chat, and writes reports.
model: scripted/demo
systemPrompt: Work out answers from the files in your workspace, with commands rather than by eye. Save reports as Markdown.
maxIterations: 30
tools: [bash, read_file, write_file, edit_file, list_files, search]
tests:
  - name: counts with a command, and writes nothing
    input: How many lines does sales.csv have?
    toolResults: { bash: 128 sales.csv, list_files: sales.csv }
    expect:
      called: [bash]
      notCalled: [write_file, edit_file]
      answer: { contains: '128' }
