//! Compiles regular expressions lazily, so that they cost nothing until they are used.

use std::sync::OnceLock;

use crate::model::diagnostic::{Code, Diagnostic, Result};

/// Under Unicode, `\w{1,253}` alone compiles to more than the crate's default limit.
const MAX_COMPILED_MIB: usize = 128;

/// A regular expression whose syntax is checked when it is read, and which is compiled when it is first
/// tested.
#[derive(Clone, Debug)]
pub struct LazyRegex {
    source: Box<str>,
    /// The ASCII-only form. It is far smaller and quicker to build, and gives the same result on ASCII text.
    ascii: OnceLock<Option<regex::bytes::Regex>>,
    unicode: OnceLock<Option<regex::Regex>>,
}

impl LazyRegex {
    /// Checks the syntax. The error says why it is not valid.
    pub fn new(source: &str) -> Result<Self, String> {
        if let Err(error) = regex_syntax::parse(source) {
            // The crate's message draws the pattern over several lines, and ends with the reason.
            return Err(error.to_string().rsplit("error: ").next().unwrap_or_default().to_owned());
        }
        Ok(Self { source: source.into(), ascii: OnceLock::new(), unicode: OnceLock::new() })
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    /// Whether the expression matches anywhere in the text. It fails if the expression is too large to
    /// compile.
    pub fn is_match(&self, text: &str) -> Result<bool> {
        if text.is_ascii()
            && self.source.is_ascii()
            && let Some(regex) = self.compiled_for_ascii()
        {
            return Ok(regex.is_match(text.as_bytes()));
        }
        let Some(regex) = self.compiled_for_unicode() else {
            let message = format!("this pattern compiles to more than the limit of {MAX_COMPILED_MIB} MiB");
            return Err(Diagnostic::new(Code::Limit, message)
                .help("use smaller counts, or `[A-Za-z0-9_]` in place of `\\w`"));
        };
        Ok(regex.is_match(text))
    }

    fn compiled_for_ascii(&self) -> Option<&regex::bytes::Regex> {
        self.ascii
            .get_or_init(|| regex::bytes::RegexBuilder::new(&self.source).unicode(false).build().ok())
            .as_ref()
    }

    fn compiled_for_unicode(&self) -> Option<&regex::Regex> {
        self.unicode
            .get_or_init(|| {
                regex::RegexBuilder::new(&self.source).size_limit(MAX_COMPILED_MIB << 20).build().ok()
            })
            .as_ref()
    }
}
