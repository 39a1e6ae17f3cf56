//! The manual's shell and Cypher examples.

use crate::Shell;

const README: &str = include_str!("../../../../README.md");
const ALGORITHMS: &str = include_str!("../../../../docs/algorithms.md");
const COMMAND: &str = include_str!("../../../../docs/cli.md");
const CYPHER: &str = include_str!("../../../../docs/query.md");
const FORMATS: &str = include_str!("../../../../docs/formats.md");
const MOVING: &str = include_str!("../../../../docs/neo4j.md");
const RECIPES: &str = include_str!("../../../../docs/recipes.md");
const SEEING: &str = include_str!("../../../../docs/seeing.md");

/// The files that the examples name.
const FILES: &[(&str, &str)] = &[
    ("roads.txt", "42 1\n1 2\n2 3\n3 4\n"),
    ("people.csv", "name,born\nAda,1815\nCharles,1791\n"),
    ("knows.csv", "source,target,since\nAda,Charles,1833\n"),
    ("customers.csv", "customer_id,name\n1,Ada\n2,Charles\n"),
    ("products.csv", "sku,title,price\n1,Tea,4.50\n2,Ink,12.00\n"),
    ("orders.csv", "order_id,customer_id,placed\n1,2,2024-03-01 09:30:00\n"),
    ("lines.csv", "order_id,sku,quantity\n1,2,3\n"),
];

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let all = page.split("```").skip(1).step_by(2);
    let found =
        Vec::from_iter(all.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')));
    assert!(!found.is_empty(), "the page has no {language} example");
    found
}

/// The words of a command line, up to any comment, pipe or redirection.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut is_quoted) = (vec![String::new()], false);
    for letter in line.chars() {
        match letter {
            '\'' => is_quoted = !is_quoted,
            '#' | '|' | '>' if !is_quoted => break,
            ' ' if !is_quoted => words.push(String::new()),
            _ => words.last_mut().unwrap().push(letter),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Runs each `knotwork` line of the page, and returns their output. `explore` never ends, so it is left out.
fn run_commands(shell: &Shell, page: &str) -> String {
    let mut printed = String::new();
    for line in blocks(page, "sh").concat().replace("\\\n", " ").lines() {
        if let [program, verb, arguments @ ..] = &words(line)[..]
            && program == "knotwork"
            && verb != "explore"
        {
            let output = shell.command(verb).args(arguments).output().unwrap();
            assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
            printed += &String::from_utf8(output.stdout).unwrap();
        }
    }
    printed
}

#[test]
fn the_commands_run() {
    for page in [README, COMMAND, MOVING, RECIPES] {
        assert_ne!(run_commands(&Shell::with(FILES), page), "");
    }
}

#[test]
fn the_pictures_show_the_imported_graph() {
    let shell = Shell::with(FILES);
    run_commands(&shell, MOVING);
    let printed = run_commands(&shell, SEEING);
    assert!(printed.matches("<svg").count() == 2 && printed.contains("Charles"), "{printed}");
    let picture = shell.command("query club.knot").args(blocks(SEEING, "cypher")).output().unwrap();
    assert!(String::from_utf8(picture.stdout).unwrap().contains("Charles"));
}

#[test]
fn an_answer_from_spark_comes_back_by_key() {
    let shell = Shell::with(&[("roads.txt", "1 2\n"), ("answer", "id,rank\n2,0.5\n")]);
    shell.ok("import graph.knot roads.txt");
    assert!(run_commands(&shell, FORMATS).contains("answer"));
}

#[test]
fn the_cypher_examples_run() {
    let shell = Shell::with(&[]);
    let run = |script| shell.script("--format csv", script, 0).0;
    let printed = String::from_iter(blocks(CYPHER, "cypher").into_iter().map(run));
    assert!(printed.contains("Charles") && printed.contains("by_place"), "{printed}");
}

#[test]
fn the_examples_of_the_algorithms_run() {
    let printed = Shell::with(&[]).script("--format csv", blocks(ALGORITHMS, "cypher")[0], 0).0;
    assert!(printed.contains("Bute,3.0") && !printed.contains("Ayr"), "{printed}");
}
