//! `-v`: what is read, and why. A log line names files, keys and scopes, never a value.

use std::io::Write;

use log::{LevelFilter, Log, Metadata, Record};

use crate::model::words::escape;

struct ToStderr;

impl Log for ToStderr {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target().starts_with("ctxcfg")
    }

    fn log(&self, record: &Record<'_>) {
        if self.enabled(record.metadata()) {
            _ = std::io::stderr()
                .write_all(format!("log: {}\n", escape(&record.args().to_string())).as_bytes());
        }
    }

    fn flush(&self) {}
}

pub fn start(verbose: bool) {
    let is_off =
        |value: &str| ["", "0", "false", "off", "error", "warn"].contains(&value.to_lowercase().as_str());
    if (verbose || std::env::var("CTXCFG_LOG").is_ok_and(|value| !is_off(&value)))
        && log::set_logger(&ToStderr).is_ok()
    {
        log::set_max_level(LevelFilter::Info);
    }
}
