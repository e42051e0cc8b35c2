//! Random stores whose conditions are version ranges, networks, or patterns with a prefix and a suffix.

use ctxcfg::Store;

use super::plain_store::{PlainStore, Rule};
use super::{Attributes, Dice, RandomStore};
use crate::sandbox::Sandbox;

const RANGES: &[&str] = &[
    "a: {semver: '>=2.1'}",
    "a: {semver: '>2.3'}",
    "a: {semver: '<2.3.1'}",
    "a: {semver: '~2.1'}",
    "a: {semver: '^0.2.1 || 3'}",
    "a: {semver: '2.1.0'}",
    "a: {semver: '>=2.1.0-rc.1, <3'}",
    "a: {semver: '>2.1.0-rc.1'}",
    "a: {semver: '<=2.1.0-rc.2', not: 2.1.0-rc.1}",
    "a: 2.1.0",
    "a: {exists: true}",
];
const NETWORKS: &[&str] = &[
    "a: {cidr: 10.0.0.0/8}",
    "a: {cidr: 10.0.0.0/9}",
    "a: {cidr: 10.128.0.0/9}",
    "a: {cidr: [10.1.0.0/16, 'fd00::/8']}",
    "a: {cidr: 10.0.0.0/31}",
    "a: {cidr: 0.0.0.0/0}",
    "a: {cidr: '::/0'}",
    "a: {cidr: '::1'}",
    "a: '::1'",
    "a: 10.0.0.0",
    "a: {not: 10.0.0.1}",
    "a: {semver: '>=2.1'}",
];
const AFFIXES: &[&str] = &[
    "a: {glob: 'a*'}",
    "a: {glob: 'ab*'}",
    "a: {glob: '*bc'}",
    "a: {glob: 'ab*bc'}",
    "a: {glob: ['b*', '*r']}",
    "a: {glob: abc}",
    "a: {glob: '*'}",
    "a: {regex: '^ab'}",
    "a: {regex: 'c$', not: abc}",
    "a: abx",
];
const VALUES: &str = "other 0.0.0 0.2.0 0.2.1 0.3 2.0.9 2.1.0-a 2.1.0-rc.1 2.1.0-rc.1+5 2.1.0-rc.1.1 2.1.0-rc.2 2.1.0-rc.3 \
    2.1.0 v2.1 2.1.1 2.2 2.2.0-rc.1 2.3.0 2.3.1 2.4 3.0.0 3.9 4 9.9.9.9 10.0.0.0 10.0.0.1 10.0.0.2 10.1.2.3 10.2.0.0 \
    10.200.0.0 11.0.0.0 ::1 0::1 ::2 fd00::5 ::ffff:10.0.0.0 ::ffff:10.1.0.1 ::ffff:10.200.0.0 ::ffff:11.0.0.0 \
    a ab abc abbc abx abxc abr ac axbc ar b bc bxc br c x xbc";

#[derive(Debug)]
pub struct PatternStore {
    conditions: &'static [&'static str],
    store: PlainStore,
}

fn random_rule(dice: &mut Dice, conditions: &[&'static str]) -> Rule {
    Rule {
        key: "k",
        scope: if dice.roll(6) == 0 { Vec::new() } else { vec![dice.pick(conditions)] },
        priority: dice.pick(&[None, Some(50), Some(150)]),
        value: dice.pick(&["{p: 1}", "{p: 2}", "{q: 1}"]).to_owned(),
    }
}

impl RandomStore for PatternStore {
    const TEMPLATE_ATTRIBUTES: &[&str] = &[];

    fn new(dice: &mut Dice, case: usize) -> Self {
        let conditions = [RANGES, NETWORKS, AFFIXES][case % 3];
        let store = PlainStore {
            merge: dice.pick(&["first", "deep"]),
            precedence: "priority",
            declaration: "",
            rules: (0..2 + dice.roll(4)).map(|_| random_rule(dice, conditions)).collect(),
        };
        Self { conditions, store }
    }

    fn edited(&self, dice: &mut Dice) -> Self {
        let mut store = self.store.clone();
        let at = dice.roll(store.rules.len());
        let fresh = random_rule(dice, self.conditions);
        match dice.roll(3) {
            0 => store.rules.insert(at, fresh),
            1 => store.rules[at].scope = fresh.scope,
            _ => store.rules[at] = fresh,
        }
        Self { conditions: self.conditions, store }
    }

    fn keys(&self) -> Vec<&'static str> {
        vec!["k", "copy"]
    }

    fn declaration(&self) -> &'static str {
        self.store.declaration
    }

    fn write(&self, sandbox: &Sandbox, folder: &str) -> Store {
        self.store.write(sandbox, folder)
    }

    fn every_context() -> Vec<Attributes> {
        let values = VALUES.split_whitespace().chain([""]);
        values.map(|value| Attributes { single: vec![("a", value)], user_groups: &[] }).collect()
    }
}
