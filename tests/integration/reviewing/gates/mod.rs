//! Tests of the options that make `diff` a gate.

mod access;
mod fail_on;
mod incomplete;
mod max_affected;
mod only_within;
mod options;

use crate::sandbox::{Run, Sandbox};

/// Two versions of a store, in the folders `old` and `new`.
struct Versions(Sandbox);

impl Versions {
    /// The rules change, and the settings do not.
    fn of_rules(settings: &str, old: &str, new: &str) -> Self {
        Self::new([settings, settings], [old, new])
    }

    /// The settings change, and the rules do not.
    fn of_settings(old: &str, new: &str, rules: &str) -> Self {
        Self::new([old, new], [rules, rules])
    }

    fn new(settings: [&str; 2], rules: [&str; 2]) -> Self {
        let sandbox = Sandbox::empty();
        for (side, folder) in ["old", "new"].into_iter().enumerate() {
            sandbox.write(&format!("{folder}/ctxcfg.toml"), settings[side]);
            sandbox.write(&format!("{folder}/rules/a.yaml"), rules[side]);
        }
        Self(sandbox)
    }

    fn diff(&self, options: &str) -> Run {
        self.0.run(&format!("diff old new {options}"))
    }
}

#[track_caller]
fn assert_passes(run: &Run) {
    assert!(run.code == 0 && run.stderr.contains(" passes\n") && !run.stderr.contains("warning"), "{run:?}");
}

#[track_caller]
fn assert_trips(run: &Run, reason: &str) {
    assert!(run.code == 1 && run.stderr.contains(&format!(" trips: {reason}")), "{run:?}");
}
