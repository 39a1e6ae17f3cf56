//! `knotwork completions`: a shell's completion script.

use clap::CommandFactory;

use crate::report::Result;
use crate::{Command, output};

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  source <(knotwork completions bash)")]
pub(crate) struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub(crate) fn run(args: &Args) -> Result {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Command::command(), "knotwork", &mut script);
    output::line(String::from_utf8_lossy(&script))
}
