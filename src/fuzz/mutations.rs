//! Runs each of the crate's own parsers on seeded mutations of real samples.
//!
//! `CASES=200000 cargo test --lib fuzz` runs for longer.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use fastrand::Rng;

use super::checks::{self, imports_without_loss, input_file};
use crate::import::{self, SecretPatterns};
use crate::model::secret::EncryptedValue;
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::parse;
use crate::store::Backend;
use crate::store::backend::bundle::Bundle;
use crate::store::backend::pack::Pack;

/// A mutation inserts these, since they mean something to one of the parsers.
const PIECES: [&str; 56] = [
    "\n",
    "\r\n",
    "\r",
    " ",
    "  ",
    "\t",
    ":",
    ": ",
    "- ",
    "? ",
    ",",
    ";",
    "#",
    " # c",
    "\"",
    "'",
    "\\",
    "[",
    "]",
    "{",
    "}",
    "&a ",
    "*a",
    "<<: ",
    "<<: *a\n",
    "!ref ",
    "!template ",
    "!remove ",
    "!secret ",
    "!!str ",
    "|\n",
    ">+\n",
    "---\n",
    "...\n",
    "$",
    "${",
    "${key:k}",
    ":-",
    "%{",
    "%{x}",
    "%{lookup('domain')}",
    "<%",
    "<%= x %>",
    "<% if x %>",
    "%>",
    "=",
    "0",
    "99999999999999999999",
    "1e999",
    "-",
    ".",
    "é",
    "\u{feff}",
    "\u{2028}",
    "😀",
    "ENC[age,",
];

fn sample(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// Makes one to four random changes to the text.
fn mutate(text: &str, random: &mut Rng) -> String {
    let mut text = text.to_owned();
    for _ in 0..=random.usize(..4) {
        let start = text.floor_char_boundary(random.usize(..=text.len()));
        let longest = if random.bool() { 3 } else { 60 };
        let end = text.floor_char_boundary(start + random.usize(..longest));
        let selected = text[start..end].to_owned();
        let piece = PIECES[random.usize(..PIECES.len())];
        match random.u8(..10) {
            0..4 => text.insert_str(start, piece),
            4..6 => text.replace_range(start..end, piece),
            6..8 => text.replace_range(start..end, ""),
            8 => text.insert_str(text.floor_char_boundary(random.usize(..=text.len())), &selected),
            _ => text.truncate(end),
        }
    }
    text
}

/// Runs `check` on mutations of the samples, and fails if it panics. A slow check divides the number of cases
/// by `cost`.
///
/// `check` returns whether the text was accepted. Both answers must come up, or the run has shown little.
fn fuzz(samples: &[String], cost: usize, check: impl Fn(&str) -> bool) {
    let cases = std::env::var("CASES").map_or(3000, |cases| cases.parse().unwrap()) / cost;
    let mut random = Rng::with_seed(7);
    let mut accepted = 0;
    for case in 0..cases {
        let text = mutate(&samples[case % samples.len()], &mut random);
        let outcome = catch_unwind(AssertUnwindSafe(|| check(&text)));
        assert!(outcome.is_ok(), "case {case}: {text:?}");
        accepted += usize::from(outcome.unwrap());
    }
    assert!(0 < accepted && accepted < cases, "{accepted} of {cases}");
}

#[test]
fn rule_files_are_read_or_refused_and_an_edit_changes_only_its_field() {
    let samples = [
        "tests/frozen/store-1/rules/all.yaml",
        "tests/frozen/secrets-1/plain/shared.yaml",
        "fixtures/import/hiera/data/common.yaml",
    ];
    let samples = samples.map(sample);
    fuzz(&samples, 2, checks::rule_file);
    fuzz(&samples, 2, checks::editor);
    fuzz(&samples, 4, |text| checks::index(text.as_bytes()));
}

#[test]
fn settings_and_requests_are_read_or_refused() {
    let source = "[sources.s]\nurl = 'redis://u@h:1/0#k'\nttl = '1h30m'\nkeys = ['a*']".into();
    fuzz(&[sample("fixtures/saas/ctxcfg.toml"), source], 2, |text| {
        parse::settings::read_strictly(&SourceFile::new("", text)).is_ok()
    });
    let line = r#"{"key": "k", "context": {"a": {"b": [1, "x\n"]}, "c": null}, "at": "2024-01-01"}"#.into();
    fuzz(&[line], 1, |text| {
        let request = parse::request::from_json(text).ok();
        let json = serde_json::from_str::<serde::de::IgnoredAny>(text);
        assert!(request.is_none() || json.is_ok());
        let split = parse::request::split_key(text.as_bytes());
        if let Some(request) = &request
            && let Some((key, _)) = split
        {
            assert_eq!(request.key.as_deref(), Some(key));
        }
        request.is_some()
    });
}

#[test]
fn a_template_is_read_or_refused_and_any_text_can_be_put_into_one() {
    fuzz(&["https://${context:host}/${key:a.b:-x}$${y}".into()], 1, checks::template);
}

#[test]
fn a_date_is_refused_or_reads_back_as_the_same_moment() {
    let samples = [
        "2024-12-25",
        "1850-01-01",
        "25 Dec 2024",
        "2024/12/25 10:00",
        "2024-03-31T02:30:00.5+05:30",
        "2024-12-25 10:00:00 UTC",
    ];
    fuzz(&samples.map(String::from), 1, checks::date);
}

#[test]
fn a_date_at_either_end_of_the_calendar_reads_back() {
    for text in ["0000-01-01", "9999-12-31T23:59:00-05:00"] {
        assert!(checks::date(text), "{text}");
    }
}

#[test]
fn a_token_is_refused_or_is_written_as_it_was_read() {
    let text = sample("tests/frozen/secrets-1/rules/shared.yaml");
    let token = &text[EncryptedValue::find(&text).unwrap()..];
    fuzz(&[token[..=token.find(']').unwrap()].into()], 1, |text| {
        EncryptedValue::redact_all(text);
        let Ok(token) = EncryptedValue::parse(text) else { return false };
        assert!(EncryptedValue::parse(&token.to_string()).as_ref() == Ok(&token));
        true
    });
}

#[test]
fn a_bundle_or_a_cached_bundle_is_refused_or_is_whole() {
    let small = Bundle {
        files: [("ctxcfg.toml".into(), String::new()), ("rules/a.yaml".into(), "k: 1\n".into())].into(),
        ..Bundle::default()
    };
    fuzz(&[small.to_json()], 1, |text| {
        let Ok(bundle) = Bundle::from_json(text) else { return false };
        assert_eq!(bundle.files, small.files);
        true
    });
    let intact = Pack::encode(&small).unwrap();
    assert!(checks::pack(&intact));
    for position in 0..intact.len() {
        for bit in 0..8 {
            let mut damaged = intact.clone();
            damaged[position] ^= 1 << bit;
            checks::pack(&damaged);
            let read = Pack::in_memory(damaged, PathBuf::new()).and_then(|pack| pack.read("rules/a.yaml"));
            assert!(read.is_err(), "{position}:{bit}");
        }
    }
}

#[test]
fn a_cached_bundle_whose_rows_are_not_sorted_can_be_listed() {
    let files = ["ctxcfg.toml", "rules/a.yaml", "rules/b.yaml", "rules/c.yaml", "rules/d.yaml", "z"];
    let bundle = Bundle { files: files.map(|path| (path.into(), String::new())).into(), ..Bundle::default() };
    let mut bytes = Pack::encode(&bundle).unwrap();
    // The header and each row take 32 bytes. The last row is copied over the third.
    bytes.copy_within(6 * 32..7 * 32, 3 * 32);
    assert!(checks::pack(&bytes));
}

#[test]
fn a_rails_file_is_imported_or_refused() {
    let settings = Settings::default();
    let database = sample("fixtures/import/database.yml").replace("<%= ENV[\"DATABASE_PASSWORD\"] %>", "x");
    fuzz(&[database], 10, |text| {
        imports_without_loss(import::rails::import_sections(
            &input_file(text),
            None,
            &SecretPatterns::default(),
            &settings,
        ))
    });
}

#[test]
fn a_table_is_imported_or_refused() {
    let rows = r#"[{"id": 1, "key": "k", "config_data": {"a": [1]}, "scoping_rules": "{\"a\": 1}", "is_active": true}]"#;
    fuzz(&[sample("fixtures/import/configurations.csv"), rows.into()], 10, checks::table);
    fuzz(&[sample("fixtures/import/configurations.csv")], 2, |text| checks::csv(text.as_bytes()));
}

#[test]
fn a_dotenv_file_is_imported_or_refused() {
    fuzz(&[sample("fixtures/import/production.env")], 10, checks::dotenv);
}

#[test]
fn a_hiera_tree_is_imported_or_refused() {
    let settings = Settings::default();
    let folder = tempfile::tempdir().unwrap();
    let config_path = folder.path().join("hiera.yaml");
    let data_folder = folder.path().join("data");
    let data_path = data_folder.join("common.yaml");
    let config = sample("fixtures/import/hiera/hiera.yaml");
    let data = sample("fixtures/import/hiera/data/common.yaml");
    std::fs::create_dir(&data_folder).unwrap();

    std::fs::write(&data_path, &data).unwrap();
    fuzz(std::slice::from_ref(&config), 40, |text| {
        // No mutation may lead the importer out of the folder.
        if ["..", " /", "\"/", "'/"].iter().any(|escape| text.contains(escape)) {
            return false;
        }
        std::fs::write(&config_path, text).unwrap();
        imports_without_loss(import::hiera::import(
            &config_path,
            Some(&data_folder),
            &SecretPatterns::default(),
            &settings,
        ))
    });

    std::fs::write(&config_path, &config).unwrap();
    fuzz(&[data], 40, |text| {
        std::fs::write(&data_path, text).unwrap();
        imports_without_loss(import::hiera::import(
            &config_path,
            Some(&data_folder),
            &SecretPatterns::default(),
            &settings,
        ))
    });
}
