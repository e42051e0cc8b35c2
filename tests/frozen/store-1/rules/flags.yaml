flags:
  checkout:
    description: Every field of a flag
    enabled: false
    rollout_percentage: {2024-01-01: 25}
    target_groups: [beta]
    prerequisites: [open]
    overrides: {42: true, 43: false}
