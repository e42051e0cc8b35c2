//! Who a secret is sealed for.

use std::collections::BTreeMap;

use super::{Fingerprint, Home};
use crate::model::Text;
use crate::model::key_pattern::KeyPattern;
use crate::model::scalar::Scalar;
use crate::model::settings::Settings;
use crate::model::source::Place;
use crate::model::words::clip;

/// A `[[secrets]]` table.
#[derive(Debug, Default)]
pub struct Audience {
    pub scope: Vec<(Text, Vec<Text>)>,
    /// Nothing stands for every key.
    pub keys: Option<Vec<KeyPattern>>,
    pub recipients: Vec<Recipient>,
}

/// A public key.
#[derive(Debug)]
pub struct Recipient {
    pub text: Text,
    pub place: Place,
}

pub type Recipients<'s> = BTreeMap<Fingerprint, &'s Recipient>;

impl Recipient {
    /// The key alone. An SSH key's comment can change without making its secrets stale.
    pub fn key(&self) -> String {
        let words: Vec<&str> = self.text.split_whitespace().take(2).collect();
        if self.text.starts_with("ssh-") { words.join(" ") } else { self.text.to_ascii_lowercase().into() }
    }

    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of(&self.key())
    }

    /// Enough for a person to know it by.
    pub fn label(&self) -> String {
        match self.text.splitn(3, ' ').collect::<Vec<_>>()[..] {
            [kind, _, comment] => format!("{comment} ({kind})"),
            _ => clip(&self.text, 100).into_owned(),
        }
    }
}

impl Audience {
    fn covers(&self, home: &Home, settings: &Settings) -> bool {
        let has = |(attribute, wanted): &(Text, Vec<Text>)| {
            let wanted: Vec<Scalar> =
                wanted.iter().map(|value| Scalar::new(value, settings.type_of(attribute))).collect();
            let mut equalities = home.scope.conditions().iter().filter_map(|condition| condition.equality());
            equalities.any(|(name, values)| {
                name == attribute
                    && values.iter().all(|value| wanted.contains(value))
                    && wanted.iter().all(|value| values.contains(value))
            })
        };
        self.keys.as_ref().is_none_or(|patterns| patterns.iter().any(|pattern| pattern.matches(&home.key)))
            && self.scope.iter().all(has)
    }
}

impl Settings {
    /// Every table that applies adds its recipients.
    pub fn recipients_of(&self, home: &Home) -> Recipients<'_> {
        let audiences = self.audiences.iter().filter(|audience| audience.covers(home, self));
        audiences
            .flat_map(|audience| &audience.recipients)
            .map(|recipient| (recipient.fingerprint(), recipient))
            .collect()
    }

    pub fn recipients(&self) -> impl Iterator<Item = &Recipient> {
        self.audiences.iter().flat_map(|audience| &audience.recipients)
    }

    /// A recipient that is no longer in the settings is known only by its fingerprint.
    pub fn label_of(&self, fingerprint: Fingerprint) -> String {
        let known = self.recipients().find(|recipient| recipient.fingerprint() == fingerprint);
        known.map_or_else(|| format!("the removed recipient {fingerprint}"), Recipient::label)
    }
}
