//! A release's command and today's handles, on one file at the same time. They must work together
//! or refuse clearly.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use knotwork_storage::{DeleteMode, Durability, Error, Graph, NodeId, Options, props};

use crate::{Result, cargo};

const COUNT: &str = "MATCH (n) RETURN count(n) AS nodes";
const CREATE: &str = "CREATE (:Note)";

pub(super) fn check(release: &Path) -> Result {
    let build = ["build", "--quiet", "--profile=quick", "--package=knotwork-cli"];
    crate::run(cargo().args(build).arg("--target-dir=target").current_dir(release))?;
    let scratch = tempfile::tempdir()?;
    let on = |name: &str| Released {
        program: release.join("target/quick/knotwork"),
        file: scratch.path().join(name),
    };
    on("shared").reads_beside(Options::new().shared(true))?;
    on("unsynced").reads_beside(Options::new().durability(Durability::None))?;
    on("released").writes_alone()?;
    on("shrunk").opens_a_shrunk_file()
}

/// The released command, on one file.
struct Released {
    program: PathBuf,
    file: PathBuf,
}

impl Released {
    /// It sees each commit of today's writer, and may write only once that has closed.
    fn reads_beside(&self, options: Options) -> Result {
        let graph = options.open(&self.file)?;
        for round in 1..=5 {
            for _ in 0..100 {
                add_notes(&graph, 1)?;
            }
            self.counts(round * 100)?;
        }
        let refusal = self.query(CREATE).err().ok_or("it wrote beside today's writer")?;
        require(refusal.to_string().contains("locked"), &format!("it refused with {refusal}"))?;
        graph.close()?;
        self.query(CREATE)?;
        self.counts(501)
    }

    /// While it has the file open for writing, today's handles can read, and cannot write.
    fn writes_alone(&self) -> Result {
        let mut command = self.command("query");
        let mut shell =
            command.arg("--format=csv").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let mut input = shell.stdin.take().ok_or("the shell has no input")?;
        let mut output = BufReader::new(shell.stdout.take().ok_or("the shell has no output")?);
        writeln!(input, "{CREATE};\n:begin\n{CREATE};\n{COUNT};")?;
        // Its first output is the count, so by then it is inside the transaction.
        output.read_line(&mut String::new())?;

        let shared = Options::new().shared(true).lock_timeout(Duration::from_millis(100));
        let refused = matches!(shared.open(&self.file), Err(Error::Locked { .. }));
        require(refused, "a shared handle was not refused beside the released writer")?;
        let reader = Options::new().read_only(true).open(&self.file)?;
        require(reader.read()?.node_count()? == 1, "a reader missed the first commit")?;
        writeln!(input, ":commit")?;
        drop(input);
        require(shell.wait()?.success(), "the released shell failed")?;
        require(reader.read()?.node_count()? == 2, "a reader missed the second commit")
    }

    fn opens_a_shrunk_file(&self) -> Result {
        const NOTES: u64 = 100_000;
        const KEPT: u64 = 100;
        let graph = Graph::open(&self.file)?;
        add_notes(&graph, NOTES)?;
        graph.checkpoint()?;
        let full = self.file.metadata()?.len();
        let mut tx = graph.write()?;
        for id in 1..=NOTES - KEPT {
            tx.delete_node(NodeId(id), DeleteMode::Restrict)?;
        }
        tx.commit()?;
        graph.close()?;
        require(self.file.metadata()?.len() < full / 2, "the file did not shrink")?;
        self.query(CREATE)?;
        self.counts(KEPT + 1)?;
        crate::run(self.command("verify").stdout(Stdio::null()))
    }

    fn counts(&self, nodes: u64) -> Result {
        let found = self.query(COUNT)?;
        require(found == format!("nodes\n{nodes}\n"), &format!("of {nodes}, it found {found}"))
    }

    fn query(&self, text: &str) -> Result<String> {
        let output = self.command("query").args([text, "--format=csv"]).output()?;
        require(output.status.success(), &String::from_utf8_lossy(&output.stderr))?;
        Ok(String::from_utf8(output.stdout)?)
    }

    fn command(&self, verb: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.arg(verb).arg(&self.file);
        command
    }
}

fn add_notes(graph: &Graph, count: u64) -> Result {
    let mut tx = graph.write()?;
    for number in 0..count {
        tx.create_node("Note", props! { "text" => format!("This is note number {number}") })?;
    }
    tx.commit()?;
    Ok(())
}

fn require(holds: bool, otherwise: &str) -> Result {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}
