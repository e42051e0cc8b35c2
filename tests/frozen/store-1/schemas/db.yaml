required: [size, later]
properties:
  size: {$ref: "common.json#/$defs/count"}
  later: {x-since: "3.0"}
  debug: {x-deprecated-in: "2.1", x-remove-in: "3.0"}
  password: {x-secret: true}
