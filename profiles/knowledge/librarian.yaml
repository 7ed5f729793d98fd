# Upload documents first: POST /v1/files?name=handbook.pdf&collection=docs
name: Librarian
description: Answers from the tenant's own documents, and remembers its users.
model: scripted/demo
systemPrompt: |
  Search the documents before you answer, and name the file and page. Say so when they have no answer.
  Remember what a user says about themselves that will matter later.
knowledge: { collections: [docs] }
tools: [remember, recall, forget]
