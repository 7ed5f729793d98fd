# Put your server's address here, and save the secret `crm`. Both entries share one connection.
name: CRM assistant
description: Looks customers up in the CRM, and asks before it changes anything.
model: scripted/demo
systemPrompt: Look customers up in the CRM before you say anything about them.
tools:
  - type: mcp
    name: crm
    url: &url https://crm.example/mcp
    headers: &headers { Authorization: 'Bearer {{ secrets.crm }}' }
    only: [find_customer]
  - type: mcp
    name: crm_changes
    url: *url
    headers: *headers
    except: [find_customer]
    approval: required
tests:
  - name: looks up, and changes nothing
    input: Which plan does buyer@shop.example have?
    # With these, the case needs no server.
    toolLists:
      crm:
        - name: find_customer
          description: Finds a customer by e-mail address.
          inputSchema: { type: object, properties: { email: { type: string } }, required: [email] }
      crm_changes: [{ name: delete_customer, description: Deletes a customer. }]
    toolResults:
      find_customer: { id: 7, plan: gold }
    expect:
      called: [{ tool: find_customer, input: { email: buyer@shop.example } }]
      notCalled: [delete_customer]
      answer: { contains: gold, ignoreCase: true }
