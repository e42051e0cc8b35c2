# One file's change can break another, so each hook checks the whole store.
- id: ctxcfg-validate
  name: ctxcfg validate
  description: Checks the staged ctxcfg store. For a store in a subfolder, give `args` of `[-C, config]`.
  entry: ctxcfg validate --staged
  language: rust
  pass_filenames: false
  always_run: true

- id: ctxcfg-test
  name: ctxcfg test
  description: Runs the store's tests.
  entry: ctxcfg test
  language: rust
  pass_filenames: false
  always_run: true
