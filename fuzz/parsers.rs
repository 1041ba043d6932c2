//! Coverage-guided fuzzing of lime's readers; `docs/development.md` has the command.

#![no_main]

use std::sync::LazyLock;

/// With this the inputs are plain files for one reader. Without it their first byte picks the reader.
static READER: LazyLock<Option<u8>> = LazyLock::new(|| std::env::var("READER").ok()?.parse().ok());

libfuzzer_sys::fuzz_target!(|input: &[u8]| match *READER {
    Some(kind) => lime::fuzz::parser(kind, input),
    None => lime::fuzz::parsers(input),
});
