x-pool: &pool {size: 5, ratio: 1.10}
values:
  db: {<<: *pool, country: NO, hosts: [a, b], debug: true}
  url: !template "https://${context:tenant:-www}/${key:db.country}"
  copy: !ref db
  open: true
---
key: tier
type: Limit
rules:
  - {config_data: none, id: base, description: For everyone, metadata: {ticket: 1}}
  - {config_data: inactive, priority: 1, is_active: false}
  - {config_data: deleted, priority: 1, deleted_at: 2024-01-01}
  - config_data: operators
    scoping_rules:
      seats: {gt: 1, lte: 10, not: 5}
      region: {glob: "eu-*", regex: "[0-9]$"}
      app: {semver: ">=2.1, <3"}
      ip: {cidr: 10.0.0.0/8}
      trial: {exists: false}
      roles: [admin, owner]
  - config_data: special
    scoping_rules:
      timing: {start_date: 2024-12-25, end_date: 2024-12-26}
      rollout: {percent: {2024-01-01: 50}, by: user_id, salt: s}
      requires: [open]
      expr: context.seats * 2 > 10
