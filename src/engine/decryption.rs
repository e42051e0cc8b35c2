//! The engine cannot decrypt. It collects the secrets that a lookup needs, and its caller tells it their values.

use super::evaluator::Evaluator;
use super::reuse::ReusedAnswers;
use crate::model::secret::{Plaintext, Secret};
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;

impl Evaluator<'_> {
    /// Asks for the secrets in a value to be decrypted.
    pub fn request_decryption(&mut self, value: &Value) {
        let mut secrets = Vec::new();
        value.collect_secrets(&mut secrets);
        for secret in secrets {
            if !self.decryptions.decrypted.contains_key(&secret.identity()) {
                self.decryptions.requested.push(secret.clone());
            }
        }
    }

    /// Asks for the secrets in the joined lists that a path leads through to be decrypted.
    ///
    /// Where lists are joined without repeats, an item's position depends on the secrets among them.
    pub fn request_decryption_of_lists<'v>(
        &mut self,
        key: &str,
        on_the_way: impl Iterator<Item = &'v Value>,
    ) {
        if !matches!(self.settings.merge_of(key), MergeStrategy::Unique | MergeStrategy::DeepUnion) {
            return;
        }
        for part in on_the_way {
            if matches!(part, Value::List(_)) {
                self.request_decryption(part);
            }
        }
    }

    /// Takes the secrets that have been asked for since the last call.
    pub fn take_decryption_requests(&mut self) -> Vec<Secret> {
        std::mem::take(&mut self.decryptions.requested)
    }

    /// Gives the plain value of a secret, which later lookups use in its place.
    pub fn add_decrypted(&mut self, secret: &Secret, value: Plaintext<Value>) {
        self.decryptions.decrypted.insert(secret.identity(), value);
        self.referenced_answers = ReusedAnswers::default();
        self.added_to_answers = 0;
    }

    /// Whether any secret has been decrypted.
    pub fn has_decrypted(&self) -> bool {
        !self.decryptions.decrypted.is_empty()
    }

    /// Lists the scalars of the decrypted secrets, so that they can be kept out of messages and logs.
    pub fn decrypted_texts(&self) -> Plaintext<Vec<String>> {
        let values = self.decryptions.decrypted.values();
        let mut texts: Vec<String> =
            values.flat_map(|value| value.expose().scalar_texts()).map(str::to_owned).collect();
        texts.sort();
        Plaintext::new(texts)
    }

    /// Lists the names of the fields inside the decrypted secrets, which are as secret as their values.
    pub fn decrypted_field_names(&self) -> Plaintext<Vec<String>> {
        let values = self.decryptions.decrypted.values();
        Plaintext::new(values.flat_map(|value| field_names(value.expose())).map(str::to_owned).collect())
    }
}

/// Lists the name of each field at any depth.
fn field_names(value: &Value) -> Vec<&str> {
    match value {
        Value::List(items) => items.iter().flat_map(field_names).collect(),
        Value::Map(map) => {
            let mut names = Vec::new();
            for (name, field) in map.iter() {
                names.push(name);
                names.extend(field_names(field));
            }
            names
        }
        _ => Vec::new(),
    }
}
