//! Our parser and checker beside Neo4j's, on which generated statements compile.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use knotwork_query::Query;
use knotwork_storage::Graph;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::{Result, run, workspace};

const ORACLE: &str = "@neo4j-cypher/language-support@2.0.0-next.38";
/// It reads a statement from each line of one file, and writes Neo4j's first error, or null, to another.
const ASK: &str = "const fs = require('fs'), { lintCypherQuery } = require('@neo4j-cypher/language-support');
    const fault = (text) => {
        const found = lintCypherQuery(text, {});
        return (found.diagnostics ?? found).find((it) => it.severity === 1 && !it.message.startsWith('Parameter '));
    };
    const faults = fs.readFileSync(process.argv[1] + '.txt', 'utf8').split('\\n').map((text) => fault(text)?.message ?? null);
    fs.writeFileSync(process.argv[1] + '.json', JSON.stringify(faults));";

/// A rule is expanded by its first alternative once it lies this deep.
const MAX_DEPTH: usize = 8;
/// This share of the statements has one word dropped or doubled.
const MUTATED: f64 = 0.15;

/// What `docs/neo4j.md` lists. Each is a part of the message of the one that refuses, and a part of the statement.
const ONLY_NEO4J_REFUSES: &[(&str, &str)] = &[
    (" hint ", "USING"),
    ("Variable `a` not defined", "USING JOIN ON a"),
    ("Mixing label expression symbols", ""),
    ("Mixing the IS keyword with colon", ""),
    ("keyword together with multiple labels", ""),
    ("Variable length relationships must not use relationship type expressions", ""),
    ("Dynamic Label and Types are only allowed", ""),
    ("Invalid input '$'", "SHOW"),
    ("Insufficient parameters", "- - Infinity"),
];
const ONLY_WE_REFUSE: &[(&str, &str)] = &[
    ("compute a random value in a WITH", "rand"),
    ("the variable `e` is defined already", "( ( ) - [ e"),
];

/// On some statements, such as those with one `nullIf` in another, Neo4j's checker gives up and reports nothing.
/// It has done so if it also overlooks this, put before the statement's first MATCH.
const PLAIN_FAULT: &str = "WITH undefined AS fault MATCH";

struct Grammar(BTreeMap<&'static str, Vec<&'static str>>);

impl Grammar {
    fn new() -> Self {
        let rules = include_str!("grammar.txt").lines().filter(|line| !line.starts_with('#'));
        let rules = rules.filter_map(|line| line.split_once(" = "));
        Self(rules.map(|(name, all)| (name, all.split(" ;; ").collect())).collect())
    }

    fn expand(
        &self,
        rule: &str,
        depth: usize,
        random: &mut SmallRng,
        words: &mut Vec<&'static str>,
    ) {
        let alternatives = &self.0[rule][..if depth < MAX_DEPTH { self.0[rule].len() } else { 1 }];
        for word in alternatives.choose(random).into_iter().flat_map(|chosen| chosen.split(' ')) {
            let name = word
                .strip_prefix('<')
                .and_then(|rest| rest.strip_suffix('>'))
                .filter(|name| !name.is_empty());
            match name.map(|name| (name.trim_end_matches('?'), name.ends_with('?'))) {
                Some((_, true)) if random.random_bool(0.5) => {}
                Some((name, _)) => self.expand(name, depth + 1, random, words),
                None => words.push(word),
            }
        }
    }

    fn statement(&self, random: &mut SmallRng) -> String {
        let mut words = Vec::new();
        self.expand("statement", 0, random, &mut words);
        let at = random.random_range(0..words.len());
        match (random.random_bool(MUTATED), random.random_bool(0.5)) {
            (true, true) => words.insert(at, words[at]),
            (true, false) => drop(words.remove(at)),
            _ => {}
        }
        format!("CYPHER 5 {}", words.join(" ").replace(" . ", "."))
    }
}

/// Neo4j's first error in each of `statements`.
fn faults_to_neo4j(statements: &[String], name: &str) -> Result<Vec<Option<String>>> {
    let folder = workspace().join("target/neo4j-parser");
    std::fs::create_dir_all(&folder)?;
    run(Command::new("npm")
        .args(["install", "--silent", "--no-audit", "--no-fund", "--prefix", ".", ORACLE])
        .current_dir(&folder))?;
    let (asked, answered) =
        (folder.join(format!("{name}.txt")), folder.join(format!("{name}.json")));
    // It takes minutes, and says the same of the same statements.
    if !answered.exists() || std::fs::read_to_string(&asked).ok() != Some(statements.join("\n")) {
        drop(std::fs::remove_file(&answered));
        std::fs::write(&asked, statements.join("\n"))?;
        run(Command::new("node").args(["--eval", ASK, name]).current_dir(&folder))?;
    }
    Ok(serde_json::from_slice(&std::fs::read(answered)?)?)
}

pub fn compare(count: usize) -> Result {
    let (grammar, random, mut statements) =
        (Grammar::new(), &mut SmallRng::seed_from_u64(5), BTreeSet::new());
    while statements.len() < count {
        statements.insert(grammar.statement(random));
    }
    let (statements, tx) = (Vec::from_iter(statements), Graph::open_in_memory()?.read()?);
    let (mut agreed, mut differences) = ([0; 2], Vec::new());
    for (text, theirs) in statements.iter().zip(faults_to_neo4j(&statements, "statements")?) {
        match (tx.prepare(text).err(), theirs) {
            (Some(ours), None) => differences.push((text, true, ours.message().to_owned())),
            (None, Some(theirs)) => differences.push((text, false, theirs)),
            (ours, _) => agreed[usize::from(ours.is_some())] += 1,
        }
    }
    let spoiled = differences.iter().map(|(text, ..)| text.replacen("MATCH", PLAIN_FAULT, 1));
    let controls = faults_to_neo4j(&Vec::from_iter(spoiled), "controls")?;
    let (mut listed, mut unlisted, mut unjudged) = (BTreeMap::<&str, usize>::new(), 0, 0);
    for ((text, is_ours, fault), control) in differences.into_iter().zip(controls) {
        let (who, known) = if is_ours {
            ("we refuse", ONLY_WE_REFUSE)
        } else {
            ("Neo4j refuses", ONLY_NEO4J_REFUSES)
        };
        match known.iter().find(|(said, written)| fault.contains(said) && text.contains(written)) {
            Some((said, _)) => *listed.entry(said).or_default() += 1,
            None if control.is_none() && text.contains("MATCH") => unjudged += 1,
            None => {
                unlisted += 1;
                println!("only {who}: {:.200}\t{text}", fault.replace('\n', " "));
            }
        }
    }
    listed.iter().for_each(|(part, times)| println!("{times:5} listed: {part}"));
    let [compiled, refused] = agreed;
    println!(
        "Of {count} statements, both compile {compiled} and both refuse {refused}. Neo4j's checker gives up on {unjudged} that we refuse."
    );
    if unlisted == 0 {
        Ok(())
    } else {
        Err(format!("{unlisted} differences are not listed").into())
    }
}
