- name: overrides and groups turn the flag on
  key: checkout
  context: {user_groups: [beta]}
  matrix: {user_id: [42, 7]}
  at: 2024-06-01
  expect: true
- {key: checkout, context: {user_id: 43}, expect: false}
- {key: db.debug, context: {environment: production}, expect_none: true}
- {key: tier, type: Limit, expect: none}
