//! Treating as secret what a schema marks with `x-secret`, though nobody has tagged it yet.

use std::sync::Arc;

use super::files::Files;
use super::shelf::Loaded;
use super::{SCHEMAS, walk};
use crate::model::finding::Code;
use crate::model::secret::{Content, Home, Plain, Secret, Written};
use crate::model::settings::Settings;
use crate::model::value::Value;
use crate::schema::Schemas;
use crate::schema::locate::Locator;
use crate::schema::subject::Subject;
use crate::yaml::draft::Draft;

/// Nothing, if no schema has the mark.
pub fn schemas(files: &dyn Files, settings: &Arc<Settings>) -> Option<Schemas> {
    settings.contracts().find(|contract| contract.schema.is_some())?;
    let sources = walk::read_folder(files, SCHEMAS, &mut Vec::new());
    sources
        .iter()
        .any(|file| file.text.contains("x-secret"))
        .then(|| Schemas::new(settings, &sources, &mut Vec::new()))
}

pub fn conceal(file: &mut Loaded, schemas: &Schemas) {
    let locator = Locator::new(&file.source);
    for rule in
        file.rules.iter_mut().filter(|rule| schemas.covers(&rule.key, rule.extras.rule_type.as_deref()))
    {
        let mut draft = Draft::from(&*rule.data);
        let violations =
            schemas.of_value(&rule.key, rule.extras.rule_type.as_deref(), &Subject::known(draft.to_value()));
        let mut is_changed = false;
        for violation in
            violations.into_iter().flatten().filter(|found| found.finding.code == Code::PlaintextSecret)
        {
            let steps = violation.path.0.clone();
            let Some(part) = draft.follow_mut(&steps).filter(|part| !part.has_tag()) else { continue };
            // Placing the finding is what hides the value's text.
            let place = locator.place(rule, &steps, violation).place.unwrap_or_else(|| rule.place.clone());
            let content = Content::Plain(Plain::new(part.to_value()));
            *part =
                Draft::from(&Value::Secret(Secret::new(Written { content, home: Home::default(), place })));
            is_changed = true;
        }
        if let Some(data) = draft.to_data(rule.data_span).ok().filter(|_| is_changed) {
            rule.data = Arc::new(data);
        }
    }
}
