key: db
scoping_rules: {environment: production}
config_data:
  hosts: [!remove a, c]
  debug: !remove
