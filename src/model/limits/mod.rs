//! Defines every limit above which ctxcfg refuses its input.
//!
//! The table in `docs/rules.md` lists them in this order. Each is counted and none is timed, so that a verdict is the
//! same on every machine. The sizes are chosen so that a command fits into 2 GB of address space.

pub mod refusal;

use std::fmt;

const MIB: usize = 1 << 20;
const MILLION: usize = 1_000_000;

/// The memory that a scalar, a list, a mapping or a field's name takes in a value.
pub const NODE_MEMORY: usize = 32;

/// The memory that a tag such as `!template` adds to its node.
pub const TAG_MEMORY: usize = 256;

/// Returns the memory that a text takes besides its node.
pub fn text_memory(text: &str) -> usize {
    text.len().next_multiple_of(NODE_MEMORY)
}

/// The most of something that ctxcfg takes. It displays as an amount, such as `64 MiB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    pub most: usize,
    /// What is counted, in the plural.
    unit: &'static str,
    /// What to do about input that is over the limit.
    pub next_step: &'static str,
}

/// Defines a constant for each limit, from a table of its name, its amount, its unit and the next step.
macro_rules! limits {
    ($($(#[$doc:meta])* $name:ident, $most:expr, $unit:literal, $next_step:literal;)*) => {
        $($(#[$doc])* pub const $name: Limit = Limit { most: $most, unit: $unit, next_step: $next_step };)*

        #[cfg(test)]
        const ALL: &[Limit] = &[$($name,)*];
    };
}

limits! {
    /// The size of a file, or of a remote's reply.
    FILE_BYTES, 64 * MIB, "bytes", "split it into several files";
    /// The memory of the data that is written out in one file.
    FILE_MEMORY, 512 * MIB, "bytes", "keep bulk data elsewhere, and set its address";
    /// The rules of one file.
    FILE_RULES, 2 * MILLION, "rules", "move rules into layers, of which a lookup reads only its own";
    /// How deep lists and mappings are inside each other, with aliases and references filled in.
    NESTING, 128, "levels", "flatten the value";
    /// The length of a mapping's key. The parser looks this far ahead in a line to see whether a `:` follows.
    KEY_LENGTH, 8192, "characters", "shorten the key";
    /// The size of binary data. Encrypted, it takes 3.6 times as much in a rule file, which has its own limit.
    BINARY_BYTES, 16 * MIB, "bytes", "keep the file elsewhere, and set its address";

    /// The names, scalars, aliases, lists and mappings of a file in which a command changes a few entries.
    CHANGED_NODES, 5 * MILLION, "nodes", "split the file, or make this change by hand";
    /// The rules of such a file.
    CHANGED_RULES, 300_000, "rules", "split the file, or make this change by hand";
    /// The nodes of a file that a command imports, drafts or compares whole.
    REWRITTEN_NODES, 2 * MILLION, "nodes", "split the file, or make this change by hand";
    /// The rules of such a file.
    REWRITTEN_RULES, 200_000, "rules", "split the file, or make this change by hand";
    /// The line ends and delimiters of a table or a `.env` file that is imported.
    IMPORTED_SEPARATORS, 2 * MILLION, "separators", "import the file in parts";

    /// The nodes that the aliases of one file expand to.
    ALIAS_NODES, MILLION, "nodes", "give the shared value a key of its own, and use `!ref KEY`";
    /// The text that the aliases of one file expand to. A few nodes can be huge, if they repeat a long text.
    ALIAS_TEXT, 256 * MIB, "bytes", "give the shared value a key of its own, and use `!ref KEY`";
    /// The memory that the aliases of all files expand to.
    ALL_ALIASES, 512 * MIB, "bytes", "give each large shared value a key of its own, and use `!ref KEY`";

    /// The nodes that references add to one answer.
    ANSWER_NODES, MILLION, "nodes", "refer to fewer or smaller values";
    /// The text that references and templates add to one answer.
    ANSWER_TEXT, 64 * MIB, "bytes", "refer to fewer or smaller values";
    /// The memory that references and templates add to the answers of all keys that are asked for together.
    ALL_ANSWERS, 512 * MIB, "bytes", "ask for fewer keys at once, or refer to fewer or smaller values";
    /// The keys and fields that wait for each other's values in one lookup.
    CHAIN, 128, "keys", "refer to the last key directly";
    /// The steps of a dotted path or a JSON pointer.
    PATH_STEPS, 1000, "steps", "name a value that is nested less deeply";
    /// The length of a dotted path.
    PATH_BYTES, 65_536, "bytes", "use shorter names";

    /// The length of an expression. Its parser and its interpreter recurse, and must stay within the stack.
    EXPRESSION_BYTES, 4096, "bytes", "put long lists of values in ordinary conditions";
    /// How deep the brackets of an expression are inside each other.
    EXPRESSION_BRACKETS, 16, "brackets", "split it up";
    /// How deep the operations of an expression are inside each other.
    EXPRESSION_DEPTH, 64, "operations", "split it up";
    /// The steps of a check, of a `compute`, or of all the `expr` conditions of one key in one lookup.
    EXPRESSION_STEPS, 50 * MILLION, "steps", "use fewer loops inside each other, or shorter lists and texts";

    /// The length of a regular expression, or of the one that a glob stands for.
    PATTERN_BYTES, 2 * MIB, "bytes", "list plain values in an ordinary condition";
    /// The escapes of one regular expression that stand for a large part of Unicode, such as `\w`.
    PATTERN_CLASSES, 10_000, "classes", "write a count, as in `\\w{20}`";
    /// The size of one compiled regular expression or glob.
    PATTERN_SIZE, 128 * MIB, "bytes", "use smaller counts, or `+` in place of a count";
    /// The size of all the large patterns that a lookup tests for one key.
    KEY_PATTERNS, 256 * MIB, "bytes", "use smaller counts, or `+` in place of a count";

    /// The size of one CSV record, or of one line of JSON Lines.
    LINE_BYTES, 16 * MIB, "bytes", "put each request on a line of its own";
    /// The cells of one CSV record.
    COLUMNS, 100_000, "columns", "check the file's line ends, and leave out the columns that are not needed";
    /// The length of the name of a nested mapping in a context, times the attributes that may repeat it.
    NESTED_NAMES, 64 * MIB, "bytes", "use shorter names, or leave out what no rule tests";
    /// The combinations of one test's matrix.
    MATRIX, 100_000, "combinations", "split the test";
}

impl Limit {
    /// Fails with this limit if the amount is over it.
    pub fn check(self, amount: usize) -> Result<(), Self> {
        if amount > self.most { Err(self) } else { Ok(()) }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { most, unit, .. } = *self;
        if unit == "bytes" && most.is_multiple_of(MIB) {
            write!(f, "{} MiB", most / MIB)
        } else if most == MILLION {
            write!(f, "a million {unit}")
        } else if most.is_multiple_of(MILLION) {
            write!(f, "{} million {unit}", most / MILLION)
        } else {
            write!(f, "{most} {unit}")
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_lists_every_limit() {
        let manual = include_str!("../../../docs/rules.md");
        let (_, section) = manual.split_once("\n## Limits\n").unwrap();
        let rows = section.lines().skip_while(|line| !line.starts_with("| ---")).skip(1);
        let listed: Vec<String> = rows
            .take_while(|line| line.starts_with('|'))
            .map(|row| row.split('|').nth(2).unwrap().trim().replace(',', ""))
            .collect();
        let defined: Vec<String> = super::ALL.iter().map(ToString::to_string).collect();
        assert_eq!(listed, defined);
    }
}
