//! What an import did not carry over, and what else it has to say.

use crate::cli::terminal::{self, Terminal};
use crate::edit::Remark;
use crate::model::value::Value;

pub fn fields(remarks: &[Remark]) -> [(&'static str, Value); 2] {
    let data = |remark: &Remark| {
        Value::map([
            ("file", remark.file.as_str().into()),
            ("line", Value::count(remark.line)),
            ("message", remark.message.as_str().into()),
        ])
    };
    [("not_imported", true), ("notes", false)].map(|(name, is_loss)| {
        (name, Value::list(remarks.iter().filter(|remark| remark.is_loss == is_loss).map(data)))
    })
}

/// The losses come last, where they are seen, and even `-q` leaves them in.
pub fn print(remarks: &[Remark], terminal: &Terminal) {
    let line = |remark: &Remark| format!("{}:{}: {}", remark.file, remark.line, remark.message);
    for remark in remarks.iter().filter(|remark| !remark.is_loss) {
        terminal.note(&format!("note: {}", line(remark)));
    }
    for remark in remarks.iter().filter(|remark| remark.is_loss) {
        terminal::report_line("not carried over", &line(remark));
    }
}
