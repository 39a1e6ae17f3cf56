//! Counting what passed and failed, over many runs of `cargo test` and other checks.

use std::fmt;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::Result;

#[derive(Debug, Default, PartialEq)]
pub(super) struct Tally {
    passed: u64,
    failed: u64,
}

impl Tally {
    /// Counts one check.
    pub(super) fn note(&mut self, name: &str, outcome: Result) {
        match outcome {
            Ok(()) => {
                println!("ok    {name}");
                self.passed += 1;
            }
            Err(error) => {
                println!("FAIL  {name}: {error}");
                self.failed += 1;
            }
        }
    }

    /// Runs `cargo test`, shows what it prints, and returns how many of its tests passed.
    pub(super) fn run_tests(&mut self, tests: &mut Command) -> Result<u64> {
        let (mut child, mut own) = (tests.stdout(Stdio::piped()).spawn()?, Self::default());
        for line in BufReader::new(child.stdout.take().ok_or("it has no output")?).split(b'\n') {
            let line = String::from_utf8_lossy(&line?).into_owned();
            println!("{line}");
            own.read(&line);
        }
        let status = child.wait()?;
        (self.passed, self.failed) = (self.passed + own.passed, self.failed + own.failed);
        match own {
            // A failed build, or a test program that crashed, reports no counts.
            Self { failed: 0, .. } if !status.success() => {
                Err(format!("cargo test ended with {status}").into())
            }
            Self { passed: 0, failed: 0 } => Err("no test ran".into()),
            Self { passed, .. } => Ok(passed),
        }
    }

    /// Adds the counts in `line`, if it is the last of a test program.
    fn read(&mut self, line: &str) {
        let Some(summary) = line.strip_prefix("test result: ") else { return };
        let words = Vec::from_iter(summary.split([' ', ';']));
        for pair in words.windows(2) {
            match (pair[0].parse::<u64>(), pair[1]) {
                (Ok(count), "passed") => self.passed += count,
                (Ok(count), "failed") => self.failed += count,
                _ => {}
            }
        }
    }

    pub(super) fn is_clean(&self) -> bool {
        self.failed == 0
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "platforms: {} passed, {} failed", self.passed, self.failed)
    }
}

#[cfg(test)]
mod tests {
    use super::Tally;

    #[test]
    fn only_the_closing_lines_count() {
        let mut tally = Tally::default();
        tally.read("test result: FAILED. 56 passed; 1 failed; 0 ignored; 3 filtered out");
        tally.read("test result: ok. 4 passed; 0 failed; 0 ignored\r");
        tally.read("test 7 passed ... ok");
        assert_eq!((tally.is_clean(), tally), (false, Tally { passed: 60, failed: 1 }));
    }
}
