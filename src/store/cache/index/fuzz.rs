//! Checks the encoding of the index on any input, for [`crate::fuzz`].

use super::codec::{Codec, Decoder};
use super::layout::{FileRow, IndexHeader, PageRef, TableEntry};
use super::segment::FileSegment;
use crate::model::rule::Rule;
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::store::load::loaded_file::LoadedFile;

/// Decodes the bytes as each kind of record, as if their checksum were right.
pub fn decode(bytes: &[u8]) {
    Vec::<Rule>::decode(&mut Decoder::for_rules(bytes, &SourceFile::new("a.yaml", "")));
    Vec::<FileRow>::decode(&mut Decoder::new(bytes));
    Vec::<PageRef>::decode(&mut Decoder::new(bytes));
    TableEntry::decode(&mut Decoder::new(bytes));
    IndexHeader::decode(&mut Decoder::new(bytes));
}

/// Panics unless the index gives back the rules of this file as they were parsed. Returns whether it holds any.
pub fn rules_come_back(text: &str) -> bool {
    let settings = Settings::default();
    let (file, problems) = LoadedFile::read(SourceFile::new("a.yaml", text), Scope::default(), &settings);
    let Some(segment) = FileSegment::new(&file, &settings).filter(|_| problems.is_empty()) else {
        return false;
    };
    let decoded = Vec::<Rule>::decode(&mut Decoder::for_rules(&segment.bytes, &file.source));
    assert_eq!(format!("{decoded:?}"), format!("{:?}", Some(&file.rules)));
    !file.rules.is_empty()
}
