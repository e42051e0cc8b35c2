//! `diff`, `timeline` and the findings are checked against a lookup in every context, on random stores and edits.
//!
//! The cases are the same in every run. `CASES=5000` gives a longer run.

mod changes;
mod findings;
mod gates;
mod linked_store;
mod pattern_store;
mod plain_store;
mod scopes;

use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};

use ctxcfg::{Context, Store};
use proptest::prelude::*;
use serde_json::Value;

use crate::sandbox::{Sandbox, seeded};

const MERGES: [&str; 5] = ["first", "shallow", "deep", "deep-union", "unique"];
const DAYS: [&str; 3] = ["2030-01-01", "2030-01-02", "2030-01-03"];

/// The choices that make a case. Each number is used up in turn.
struct Dice(std::vec::IntoIter<usize>);

impl Dice {
    fn roll(&mut self, sides: usize) -> usize {
        self.0.next().unwrap_or(0) % sides
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.roll(choices.len())]
    }
}

/// One version of a store that is made up from dice.
trait RandomStore: Debug {
    /// The attributes that its templates read.
    const TEMPLATE_ATTRIBUTES: &[&str];

    fn new(dice: &mut Dice, case: usize) -> Self;

    fn edited(&self, dice: &mut Dice) -> Self;

    /// The keys whose answers are compared.
    fn keys(&self) -> Vec<&'static str>;

    /// The keys whose answers are compared with those of a new version.
    fn keys_to_compare(&self, _new: &Self) -> Vec<&'static str> {
        self.keys()
    }

    /// The lines under `[context.a]` in its settings.
    fn declaration(&self) -> &'static str;

    fn write(&self, sandbox: &Sandbox, folder: &str) -> Store;

    /// One context for each way that the conditions can come out on one day.
    fn every_context() -> Vec<Attributes>;
}

/// What a caller gives in a context, apart from the day.
#[derive(Clone)]
struct Attributes {
    /// An attribute with an empty value is left out.
    single: Vec<(&'static str, &'static str)>,
    user_groups: &'static [&'static str],
}

fn on_day(attributes: &Attributes, day: &str) -> Context {
    let mut context =
        Context::new().with("current_date", day).with_list("user_groups", attributes.user_groups);
    for (name, value) in attributes.single.iter().filter(|(_, value)| !value.is_empty()) {
        context = context.with(name, *value);
    }
    context
}

fn on_every_day(all: &[Attributes]) -> Vec<Context> {
    all.iter().flat_map(|attributes| DAYS.map(|day| on_day(attributes, day))).collect()
}

/// What `resolve` answers, or `Err` if the lookup fails.
fn answer(store: &Store, key: &str, context: &Context) -> Result<Option<Value>, ()> {
    let value = store.resolve(key, context).map_err(drop)?;
    Ok(value.map(|value| serde_json::from_str(&value.to_string()).unwrap()))
}

/// Runs `check` on every case, also after one has failed, so that the message says how many do.
fn each_case(usual_count: u32, check: impl Fn(&mut Dice, usize, &Sandbox)) {
    let count = std::env::var("CASES").map_or(usual_count, |cases| cases.parse().unwrap());
    let next_case = Cell::new(0);
    let failed = RefCell::new(Vec::new());
    let rolls = prop::collection::vec(0..5040_usize, 500).no_shrink();
    let outcome = seeded(count).run(&rolls, |rolls| {
        let case = next_case.replace(next_case.get() + 1);
        let mut dice = Dice(rolls.into_iter());
        if catch_unwind(AssertUnwindSafe(|| check(&mut dice, case, &Sandbox::empty()))).is_err() {
            failed.borrow_mut().push(case);
        }
        Ok(())
    });
    outcome.unwrap();
    let failed = failed.into_inner();
    assert!(failed.is_empty(), "{} of {count} cases fail: {failed:?}", failed.len());
}
