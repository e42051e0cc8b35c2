//! Asking for a passphrase, a PIN or a touch, which only the program can do.

use age::secrecy::SecretString;

pub trait Person: Sync {
    fn tell(&self, message: &str);
    fn ask(&self, question: &str, is_hidden: bool) -> Option<String>;
}

/// Without a person, every question goes unanswered.
#[derive(Clone, Copy, Default)]
pub struct Prompt(pub Option<&'static dyn Person>);

impl age::Callbacks for Prompt {
    fn display_message(&self, message: &str) {
        self.0.inspect(|person| person.tell(message));
    }

    fn confirm(&self, message: &str, yes: &str, no: Option<&str>) -> Option<bool> {
        let answer = self.0?.ask(&format!("{message} [y: {yes}, n: {}]", no.unwrap_or("no")), false)?;
        Some(answer.trim().eq_ignore_ascii_case("y"))
    }

    fn request_public_string(&self, description: &str) -> Option<String> {
        self.0?.ask(description, false)
    }

    fn request_passphrase(&self, description: &str) -> Option<SecretString> {
        self.0?.ask(description, true).map(SecretString::from)
    }
}
