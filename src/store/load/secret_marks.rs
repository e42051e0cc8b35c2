//! Treats a value that a schema marks with `x-secret` as a secret, although nobody has tagged it yet.

use std::sync::Arc;

use super::loaded_file::LoadedFile;
use super::{marked_names, walk};
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::schema::locate::ValueLocator;
use crate::schema::{Schemas, mentions_mark, mentions_ref};
use crate::store::backend::interface::Backend;
use crate::store::exposed_value::{ExposedValue, with_masked};
use crate::store::layout::SCHEMAS;
use crate::store::secret_places::{SecretPlaces, hide_in_excerpts, may_mark};

/// Reads all schema files if one of them may have an `x-secret` mark, or if a missing one may have had.
pub fn marking_files(files: &dyn Backend, settings: &Settings) -> Option<Vec<Arc<SourceFile>>> {
    if settings.contracts().all(|contract| contract.schema.is_none()) {
        return None;
    }
    let sources = walk::read_folder(files, SCHEMAS, &mut Vec::new());
    let has_recipients = !settings.recipient_groups.is_empty();
    let may_mark = sources.iter().any(|file| mentions_mark(file))
        || (has_recipients && may_lack_a_file(&sources, settings));
    may_mark.then_some(sources)
}

fn may_lack_a_file(sources: &[Arc<SourceFile>], settings: &Settings) -> bool {
    let mut named = settings.contracts().filter_map(|contract| contract.schema.as_ref());
    // A source's files have its folder before their paths.
    named.any(|schema| !sources.iter().any(|file| file.path.ends_with(schema.path.as_str())))
        || sources.iter().any(|file| mentions_ref(file))
}

/// Turns each marked value of a file into a secret, and masks it in excerpts. Returns whether there was any.
///
/// The file's rules are as they are written, so some may be in the shape of another version.
pub fn mask_marked_secrets(file: &mut LoadedFile, schemas: &Schemas) -> bool {
    mask(file, schemas, |rule| rule.version_mismatch(schemas.settings()).is_none())
}

/// Does what [`mask_marked_secrets`] does, for a file whose rules have been migrated wherever that is possible.
pub fn mask_after_migration(file: &mut LoadedFile, schemas: &Schemas) {
    mask(file, schemas, |rule| rule.extras.migration_error.is_none());
}

/// Tells whether a rule has a reference or a template that could fill a marked place.
pub fn has_marked_reference(rule: &Rule, schemas: &Schemas) -> bool {
    !matches!(*rule.data, RuleValue::Plain(_)) && may_mark(schemas, rule)
}

fn mask(file: &mut LoadedFile, schemas: &Schemas, has_current_shape: impl Fn(&Rule) -> bool) -> bool {
    if file.is_broken {
        marked_names::hide_marked_values(&file.source, schemas);
    }
    let places = SecretPlaces::marked_by(schemas);
    let locator = ValueLocator::new(&file.source);
    let mut has_any = false;
    for rule in &mut file.rules {
        let exposed: Vec<ExposedValue> = if has_current_shape(rule) {
            places.exposed_in(rule)
        } else {
            places.exposed_before_migration(rule)
        };
        if !exposed.is_empty() {
            hide_in_excerpts(rule, &exposed, &locator);
            *rule = with_masked(rule, &exposed);
            has_any = true;
        }
    }
    has_any
}
