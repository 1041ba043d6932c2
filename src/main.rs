//! The `lime` program.

fn main() -> std::process::ExitCode {
    lime::run(std::env::args_os())
}
