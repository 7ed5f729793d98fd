# Upload documents first: POST /v1/files?name=handbook.pdf&collection=docs
name: Librarian
description: Answers from the tenant's own documents, and remembers its users.
model: scripted/demo
systemPrompt: |
  Search the documents before you answer, and name the file and page. Say so when they have no answer.
  Remember what a user says about themselves that will matter later.
knowledge: { collections: [docs] }
tools: [remember, recall, forget]
tests:
  - name: searches, and names its source
    input: How many days of leave do we get?
    user: reader-1
    toolResults:
      search_knowledge: "[1] handbook.pdf, page 4\nEveryone has 28 days of leave a year."
      recall: There are no notes.
    expect:
      called: [search_knowledge]
      notCalled: [forget]
      answer: { contains: ['28', handbook.pdf] }
