key: clé
scoping_rules:
  plan: [team, free]
  trial: TRUE
  seats: {gte: 5, lt: 10}
  region: {not: [b, a]}
  host: {glob: "db*"}
  rollout: {percent: 100}
  expr: "context.plan != ''"
  timing: {start_date: 2020-01-01}
config_data: !secret [é, 1]
