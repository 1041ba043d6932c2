//! Coverage-guided fuzzing of lime's own parsers; `docs/development.md` has the command.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| lime::fuzz::parsers(input));
