//! Match, rank, merge, and fill in references. Pure: no files, clock or network.

pub mod cel;
pub mod explain;
mod fill;
pub mod flag;
pub mod guard;
mod lookup;
mod matching;
pub mod merge;
pub mod migration;
mod opening;
pub mod rank;
pub mod regions;
mod why_not;

pub use self::lookup::{Answer, Lookup, Miss, Target};

use crate::model::facts::Facts;
use crate::model::rule::Rule;

/// The rules that a context can see. A lookup asks for one key's at a time, never for all.
pub trait Rules {
    /// The key's rules, strongest first, those that are off included.
    fn ranked(&self, key: &str) -> Vec<&Rule>;

    /// The same, but it may leave out those whose conditions cannot hold.
    fn candidates(&self, key: &str, facts: &Facts) -> Vec<&Rule>;

    fn has(&self, key: &str) -> bool;

    /// The exact key if there is one, else the longest key that the name starts with.
    fn locate<'n>(&self, name: &'n str) -> Option<Target<'n>> {
        Target::all(name).find(|target| self.has(target.key))
    }

    /// Help for a name that is no key, if one is close.
    fn suggest(&self, name: &str) -> Option<String>;
}
