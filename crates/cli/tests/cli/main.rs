//! The real binary, run in new processes.

#![cfg(test)]

mod exporting;
mod importing;
mod maintaining;
mod manual;
mod moving;
mod querying;
mod reading;
mod seeing;
mod serving;

use std::process::Command;

/// A folder in which commands run.
struct Shell(tempfile::TempDir);

impl Shell {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        Self(folder)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = knotwork_testkit::process::command(env!("CARGO_BIN_EXE_knotwork"));
        command.current_dir(&self.0).args(line.split(' '));
        command
    }

    /// Standard output and standard error of a command that exits with `code`.
    #[track_caller]
    fn run(&self, line: &str, code: i32) -> (String, String) {
        let output = self.command(line).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        assert_eq!(output.status.code(), Some(code), "{line}: {err}");
        (out, err)
    }

    #[track_caller]
    fn ok(&self, line: &str) -> String {
        self.run(line, 0).0
    }

    fn graph(&self) -> knotwork::Graph {
        knotwork::Graph::open(self.0.path().join("db")).unwrap()
    }

    fn file_count(&self) -> usize {
        self.0.path().read_dir().unwrap().count()
    }
}
