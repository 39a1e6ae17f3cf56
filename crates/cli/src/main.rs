//! The `knotwork` program.

#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    knotwork_cli::run(std::env::args_os().collect()).into()
}
