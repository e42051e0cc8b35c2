values:
  shared.text: !secret 'x]!'  # stays outside
  shared.long: !secret 123456789012345678901234567890
  shared.nothing: !secret null
  shared.lines: !secret |
    one
    two
  shared.db:
    users: [{name: a, password: !secret "0042"}]
    whole: !secret
      # goes inside
      ids: [1, 2.50]
