//! A [`Report`] is a list of changes in words, before it is laid out as text or as Markdown.

use crate::cli::output::page::PageLine;

/// How much of a comparison is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// Each edit is told once, and long lists are cut. Failures and critical keys are whole.
    Brief,
    /// Each exact change is told, and nothing is cut.
    Full,
}

/// The changes of a comparison in the order in which they are read.
pub struct Report {
    pub summary: String,
    /// What must be seen even before the changes, such as a gate that has tripped.
    pub alerts: Vec<String>,
    pub blocks: Vec<Block>,
}

/// How much a [`Block`] matters. The most important comes first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Importance {
    Failure,
    Critical,
    /// A change to who can read secrets, or to which contexts the settings accept.
    Settings,
    #[default]
    Ordinary,
}

/// One change, or several that are told together.
#[derive(Default)]
pub struct Block {
    pub importance: Importance,
    /// What stands before the title, such as a date.
    pub lead: String,
    pub title: String,
    /// What stands in parentheses after the title.
    pub remark: String,
    pub targets: Vec<Target>,
    pub lines: Vec<PageLine>,
}

/// The contexts that one rule changes, and where that rule is.
#[derive(Clone, Default)]
pub struct Target {
    /// Phrases such as `for role = web` and `except tenant = acme`. A line may end after any of them.
    pub phrases: Vec<String>,
    /// The rule's file and line. It is empty if no rule is known.
    pub place: String,
}
