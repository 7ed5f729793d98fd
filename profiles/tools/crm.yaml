# Put your server's address here, and save the secret `crm`. Both entries share one connection.
name: CRM assistant
description: Looks customers up in the CRM, and asks before it changes anything.
model: scripted/demo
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
