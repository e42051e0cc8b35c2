//! References can make an answer only so large. Each can double it, so a few lines could otherwise fill all memory.

use crate::model::limits::{self, Limit, NODE_MEMORY, text_memory};
use crate::model::value::Value;

/// A value may be nested as deeply as the limit allows both where it is written and where a reference brings it.
const MAX_OPEN_COLLECTIONS: usize = 2 * limits::NESTING.most;

/// The size of the data that references and templates add.
#[derive(Clone, Copy, Default)]
pub struct AddedSize {
    pub nodes: usize,
    pub text_bytes: usize,
    pub memory: usize,
}

/// How deep a lookup is in references.
#[derive(Clone, Copy, Default)]
pub(super) struct LookupDepth {
    /// How many keys and fields wait for the value of another.
    pub chain: usize,
    /// How many lists and mappings are being filled in.
    pub nesting: usize,
}

/// Counts what references and templates have added to one answer.
#[derive(Default)]
pub struct SizeBudget {
    pub(super) spent: AddedSize,
    /// How many lists and mappings are being filled in, through all references.
    pub(super) nesting: usize,
    /// The greatest depth that the lookup has reached.
    pub(super) deepest: LookupDepth,
}

impl AddedSize {
    /// Measures a text that goes into a template.
    pub fn of_text(text: &str) -> Self {
        Self { nodes: 0, text_bytes: text.len(), memory: text.len() }
    }

    /// Measures a value without its items and the values of its fields.
    pub fn of_node(value: &Value) -> Self {
        let mut size = Self { nodes: 1, text_bytes: 0, memory: NODE_MEMORY };
        match value {
            Value::List(_) => {}
            Value::Map(map) => {
                for (name, _) in map.iter() {
                    size.text_bytes += name.len();
                    size.memory += NODE_MEMORY.max(name.len());
                }
            }
            Value::Text(text) => {
                size.text_bytes = text.len();
                size.memory += text_memory(text);
            }
            scalar => {
                size.text_bytes = scalar.scalar_text().map_or(0, str::len);
                size.memory = NODE_MEMORY.max(size.text_bytes);
            }
        }
        size
    }

    /// Measures a whole value.
    pub fn of_value(value: &Value) -> Self {
        let own = Self::of_node(value);
        match value {
            Value::List(items) => items.iter().map(Self::of_value).fold(own, Self::plus),
            Value::Map(map) => map.iter().map(|(_, field)| Self::of_value(field)).fold(own, Self::plus),
            _ => own,
        }
    }

    pub fn plus(self, other: Self) -> Self {
        self.combine(other, usize::saturating_add)
    }

    /// Applies an operation, such as `usize::max`, to each pair of counts.
    pub fn combine(self, other: Self, operation: impl Fn(usize, usize) -> usize) -> Self {
        Self {
            nodes: operation(self.nodes, other.nodes),
            text_bytes: operation(self.text_bytes, other.text_bytes),
            memory: operation(self.memory, other.memory),
        }
    }

    /// Fails if this is more than may be added to one answer.
    pub fn check_for_one_answer(self) -> Result<(), Limit> {
        limits::ANSWER_NODES.check(self.nodes)?;
        limits::ANSWER_TEXT.check(self.text_bytes)
    }
}

impl LookupDepth {
    /// Applies an operation, such as `usize::max`, to each pair of counts.
    pub fn combine(self, other: Self, operation: impl Fn(usize, usize) -> usize) -> Self {
        Self { chain: operation(self.chain, other.chain), nesting: operation(self.nesting, other.nesting) }
    }

    pub fn is_over_limit(self) -> bool {
        self.chain > limits::CHAIN.most || self.nesting > MAX_OPEN_COLLECTIONS
    }
}

impl SizeBudget {
    pub(super) fn check_nesting(&mut self) -> Result<(), Limit> {
        self.deepest.nesting = self.deepest.nesting.max(self.nesting);
        if self.nesting > MAX_OPEN_COLLECTIONS { Err(limits::NESTING) } else { Ok(()) }
    }

    pub(super) fn spend_value(&mut self, value: &Value, depth: usize) -> Result<(), Limit> {
        self.spend(AddedSize::of_node(value))?;
        limits::NESTING.check(depth)?;
        match value {
            Value::List(items) => items.iter().try_for_each(|item| self.spend_value(item, depth + 1)),
            Value::Map(map) => map.iter().try_for_each(|(_, field)| self.spend_value(field, depth + 1)),
            _ => Ok(()),
        }
    }

    pub(super) fn spend_text(&mut self, text: &str) -> Result<(), Limit> {
        self.spend(AddedSize::of_text(text))
    }

    fn spend(&mut self, size: AddedSize) -> Result<(), Limit> {
        self.spent = self.spent.plus(size);
        self.spent.check_for_one_answer()
    }
}
