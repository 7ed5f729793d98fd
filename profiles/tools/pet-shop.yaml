# Put your API's address here, and save the secret `pets`. `spec` can be the document's URL instead.
name: Pet shop
description: Finds pets through the shop's API.
model: scripted/demo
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
