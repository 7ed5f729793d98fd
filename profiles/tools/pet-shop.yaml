# Put your API's address here, and save the secret `pets`. `spec` can be the document's URL instead.
name: Pet shop
description: Finds pets through the shop's API.
model: scripted/demo
systemPrompt: You help the visitors of a pet shop.
tools:
  - type: openapi
    name: pets
    baseUrl: https://pets.example
    auth: { bearer: '{{ secrets.pets }}' }
    spec:
      openapi: 3.1.0
      info: { title: Pets, version: '1' }
      paths:
        /pets:
          get:
            operationId: findPets
            summary: Find the pets of a kind.
            parameters: [{ name: kind, in: query, schema: { enum: [cat, dog] } }]
tests:
  - name: asks the API for the right kind
    input: Do you have a dog?
    toolResults:
      - { tool: findPets, input: { kind: dog }, output: [{ id: 1, breed: beagle }] }
    expect:
      called: [{ tool: findPets, input: { kind: dog } }]
      answer: { contains: beagle, ignoreCase: true }
