//! Answers many requests from JSON Lines or CSV, as they come.
//!
//! Each request takes the steps of [`resolve`](super::resolve), so it gets the same answer and the same warnings.

mod answering;
mod context_cache;
mod input;
mod json_lines;
mod key_check;
mod lines;
mod sheet;
mod thousands_points;

pub use self::answering::{Batch, BatchAnswer, BatchRequest};
pub use self::input::BatchInput;
pub use self::json_lines::{LineFormat, answer_json_lines};
pub(super) use self::lines::RequestLines;
pub use self::sheet::Sheet;
