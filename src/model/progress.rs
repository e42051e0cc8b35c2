//! What long work is doing, for a program that has a terminal to show it on.

use std::sync::OnceLock;

/// Only one piece of work shows at a time.
pub trait Display: Sync {
    /// False if another is under way.
    fn begin(&self, label: &'static str, total: usize) -> bool;
    fn advance(&self, count: usize);
    /// Leaves the terminal as it was.
    fn end(&self);
}

static DISPLAY: OnceLock<&'static dyn Display> = OnceLock::new();

pub fn show_on(display: &'static dyn Display) {
    _ = DISPLAY.set(display);
}

/// Nothing may be printed while it lasts.
pub struct Task(Option<&'static dyn Display>);

impl Task {
    /// `total` is 0 for work that cannot be counted.
    pub fn begin(label: &'static str, total: usize) -> Self {
        Self(DISPLAY.get().copied().filter(|display| display.begin(label, total)))
    }

    pub fn advance(&self, count: usize) {
        self.0.inspect(|display| display.advance(count));
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.0.inspect(|display| display.end());
    }
}
