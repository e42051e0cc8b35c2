//! A merge settles each conflict for one side. It runs once for each, and markers go where the two results differ.

use std::cell::Cell;

use super::versions::{Side, Versions};

/// A preference is the side that wins each conflict of one run. It remembers whether there was any.
pub struct Preference {
    side: Side,
    has_conflict: Cell<bool>,
}

impl Preference {
    pub fn new(side: Side) -> Self {
        Self { side, has_conflict: Cell::new(false) }
    }

    /// Records a conflict, and returns the side that wins it.
    pub fn settle(&self) -> Side {
        self.has_conflict.set(true);
        self.side
    }

    pub fn has_conflict(&self) -> bool {
        self.has_conflict.get()
    }

    /// Merges a piece of text that cannot be divided. Blanks give way to any other text.
    pub fn pick(&self, piece: Versions<&str>) -> String {
        let side = piece.changed_side().or_else(|| piece.map(|text| text.trim()).changed_side());
        (*piece.side(side.unwrap_or_else(|| self.settle()))).to_owned()
    }
}
