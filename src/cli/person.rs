//! Asking the person at the terminal.

use std::io::{self, IsTerminal, Write};

use crate::model::words::escape_except;
use crate::secrets::{Person, Prompt};

struct AtTerminal;

/// In a script nobody is asked, so nothing waits for ever.
pub fn prompt() -> Prompt {
    Prompt(io::stderr().is_terminal().then_some(&AtTerminal))
}

impl Person for AtTerminal {
    fn tell(&self, message: &str) {
        _ = writeln!(io::stderr(), "{}", escape_except(message, &['\n']));
    }

    fn ask(&self, question: &str, is_hidden: bool) -> Option<String> {
        let question = format!("{}: ", escape_except(question, &['\n']));
        if is_hidden {
            return rpassword::prompt_password(question).ok();
        }
        io::stdin().is_terminal().then_some(())?;
        io::stderr().write_all(question.as_bytes()).ok()?;
        io::stdin().lines().next()?.ok()
    }
}
