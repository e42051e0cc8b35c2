//! Replaces the text of secrets by their encrypted or their plain form, and changes nothing else in the file.

use std::sync::Arc;

use super::file_secret::FileSecret;
use crate::error::{Error, Result};
use crate::model::secret::{EncryptedValue, Plaintext, WrittenSecret};
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::secrets::SecretPayload;
use crate::yaml::draft::Draft;
use crate::yaml::edit::{Editor, SecretPosition, lines};
use crate::yaml::{self, Dialect, YamlTag};

/// The form in which a [`SecretRewriter`] is to write a secret.
pub enum SecretForm {
    Encrypted(EncryptedValue),
    Decrypted(Arc<SecretPayload>),
}

/// The new form of one secret.
struct SecretReplacement {
    /// The secret's position among the rewriter's `spots`.
    spot: usize,
    form: SecretForm,
}

/// A rewriter collects new forms for the secrets of one file, and checks that the file means the same with them.
pub struct SecretRewriter<'e> {
    source: &'e Arc<SourceFile>,
    /// Where each secret of the file is written, in order.
    spots: Vec<SecretPosition<'e>>,
    replacements: Vec<SecretReplacement>,
    /// The plain value of each token that is added or removed, by the token's body.
    plain_values: foldhash::HashMap<String, Draft>,
}

impl<'e> SecretRewriter<'e> {
    pub fn new(editor: &'e Editor) -> Self {
        Self {
            source: &editor.source,
            spots: editor.secret_locations(),
            replacements: Vec::new(),
            plain_values: foldhash::HashMap::default(),
        }
    }

    /// Builds what is to be encrypted for a plain secret: its value, its text and its place.
    pub fn payload(&self, secret: &WrittenSecret, value: &Plaintext<Value>) -> Result<SecretPayload> {
        let spot = &self.spots[self.find_spot(secret)?];
        if spot.has_alias {
            return Err(Error::unsafe_edit(
                "this secret has an alias in it, whose value would stay in plain text",
            )
            .at(&secret.place)
            .help("write the value out inside the secret"));
        }
        let source = Plaintext::new(self.source.text[spot.range.clone()].to_owned());
        Ok(SecretPayload {
            value: value.clone(),
            source,
            indent: spot.base_column,
            location: secret.location.to_value(),
        })
    }

    /// Whether decrypting a payload in a plain secret's place would give exactly that secret's text.
    pub fn would_restore(&self, secret: &WrittenSecret, payload: &SecretPayload) -> bool {
        let Ok(position) = self.find_spot(secret) else { return false };
        let spot = &self.spots[position];
        self.original_text(spot, payload) == self.source.text[spot.range.clone()]
    }

    /// Gives a secret a new form. `value` is what both the old and the new form stand for.
    pub fn replace(
        &mut self,
        secret: &FileSecret<'_>,
        form: SecretForm,
        value: &Plaintext<Value>,
    ) -> Result<()> {
        if let Some(old) = secret.token() {
            self.record_plain_value(old, value);
        }
        if let SecretForm::Encrypted(new) = &form {
            self.record_plain_value(new, value);
        }
        self.replacements.push(SecretReplacement { spot: self.find_spot(secret.written)?, form });
        Ok(())
    }

    /// Returns the new file, once it is found to mean the same as the old one.
    ///
    /// A decrypted secret whose original text no longer fits its place is written on one line.
    pub fn finish(mut self) -> Result<Arc<SourceFile>> {
        self.replacements.sort_by_key(|replacement| replacement.spot);
        let Some(expected) = self.decrypted_data(self.source) else { return Err(self.refusal()) };
        let with_original_texts = self.render(&self.replacements, |_| true);
        if self.has_data(&with_original_texts, &expected) {
            return Ok(with_original_texts);
        }
        let with_fitting_texts = self.render(&self.replacements, |replacement| {
            let with_only_this = self.render(std::slice::from_ref(replacement), |_| true);
            self.has_data(&with_only_this, &expected)
        });
        if self.has_data(&with_fitting_texts, &expected) {
            Ok(with_fitting_texts)
        } else {
            Err(self.refusal())
        }
    }

    fn find_spot(&self, secret: &WrittenSecret) -> Result<usize> {
        let start = secret.place.span.start();
        let position = self.spots.partition_point(|spot| spot.range.end <= start);
        match self.spots.get(position) {
            Some(spot) if spot.range.start <= start => Ok(position),
            _ => Err(self.refusal()),
        }
    }

    fn record_plain_value(&mut self, token: &EncryptedValue, value: &Plaintext<Value>) {
        self.plain_values.insert(token.body.clone(), Draft::from(value.expose()).tagged(YamlTag::Secret));
    }

    /// Returns the text that a secret had before it was encrypted, with today's indentation and line ends.
    fn original_text(&self, spot: &SecretPosition<'_>, payload: &SecretPayload) -> String {
        let text =
            lines::shift_later_lines(payload.source.expose().clone(), payload.indent, spot.base_column);
        let old_ending = lines::ending(&text);
        let file_ending = lines::ending(&self.source.text);
        let is_used_in_file = old_ending == file_ending
            || !text.contains(lines::ENDS)
            || lines::split(&self.source.text)
                .any(|line| lines::ending(line) == old_ending && line.ends_with(old_ending));
        if is_used_in_file { text } else { text.replace(old_ending, file_ending) }
    }

    /// Writes the file with some replacements. `gets_original_text` says how a decrypted secret is written.
    fn render(
        &self,
        replacements: &[SecretReplacement],
        gets_original_text: impl Fn(&SecretReplacement) -> bool,
    ) -> Arc<SourceFile> {
        let mut text = String::new();
        let mut copied_until = 0;
        for replacement in replacements {
            let spot = &self.spots[replacement.spot];
            let anchor = spot.anchor.map(|name| format!("&{name} ")).unwrap_or_default();
            let new_text = match &replacement.form {
                SecretForm::Encrypted(token) => format!("{anchor}\"{token}\""),
                SecretForm::Decrypted(payload) if gets_original_text(replacement) => {
                    self.original_text(spot, payload)
                }
                SecretForm::Decrypted(payload) => {
                    anchor + &yaml::on_one_line(Some(YamlTag::Secret), payload.value.expose())
                }
            };
            text.push_str(&self.source.text[copied_until..spot.range.start]);
            text.push_str(&new_text);
            copied_until = spot.range.end;
        }
        text.push_str(&self.source.text[copied_until..]);
        self.source.with_text(text)
    }

    fn has_data(&self, file: &Arc<SourceFile>, expected: &[Draft]) -> bool {
        self.decrypted_data(file).is_some_and(|data| data == expected)
    }

    /// Parses a file's documents, with plain values for the replaced secrets. It returns `None` for a syntax error.
    fn decrypted_data(&self, file: &Arc<SourceFile>) -> Option<Vec<Draft>> {
        let mut problems = Vec::new();
        let mut documents: Vec<Draft> =
            yaml::parse(file, Dialect::of(&file.path), &mut problems).documents().map(Draft::from).collect();
        if !problems.is_empty() {
            return None;
        }
        for document in &mut documents {
            self.put_plain_values(document);
        }
        Some(documents)
    }

    fn put_plain_values(&self, draft: &mut Draft) {
        if let Some(token) = draft.token()
            && let Some(value) = self.plain_values.get(&token.body)
        {
            *draft = value.clone();
            return;
        }
        for entry in draft.entries_mut().into_iter().flatten() {
            self.put_plain_values(&mut entry.value);
        }
    }

    fn refusal(&self) -> Error {
        let path = &self.source.path;
        let help = "no alias may name an anchor inside a secret; give that part a key of its own, and use `!ref KEY`";
        Error::unsafe_edit(format!(
            "the secrets of {path} cannot be swapped without changing what else it says"
        ))
        .help(help)
    }
}
