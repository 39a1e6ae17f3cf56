//! Files that hold a whole graph.

use knotwork_exchange::{Format, Import};

use crate::Site;

fn edges_of(text: &str) -> Vec<String> {
    let site = Site::new();
    site.load(Import::new().graph(site.file("g.txt", text))).unwrap();
    site.edges()
}

#[test]
fn every_spelling_gives_the_same_edges() {
    for text in [
        "1 2\n2 3\n",
        "# a \"note\n% another\n\n  1 \t 2  \r\n2\t3",
        "1\t2\r2 3\r",
        "1, 2\n,\n2, 3\n",
        "\"1\";\"2\"\n\"2\" ; \"3\"\n",
        "sep=|\n1|2\n2|3\n",
        "Target , SOURCE\n2,1\n3,2\n",
        "left right\n1 2\n2 3\n",
    ] {
        assert_eq!(edges_of(text), ["1>2", "2>3"], "{text:?}");
    }
}

#[test]
fn keys_may_be_text() {
    assert_eq!(edges_of("New York,Oslo\nOslo,007\n"), ["New York>Oslo", "Oslo>007"]);
    assert_eq!(edges_of("\"New York\" Oslo\n7 007\n"), ["New York>Oslo", "7>007"]);
}

#[test]
fn weights_share_one_type() {
    assert_eq!(edges_of("1 2 5\n2 3\n"), ["1>2 weight=Int(5)", "2>3"]);
    assert_eq!(edges_of("1 2 5\n2 3 .5\n"), ["1>2 weight=Float(5.0)", "2>3 weight=Float(0.5)"]);
}

#[test]
fn a_line_that_may_be_a_header_needs_a_decision() {
    let site = Site::new();
    let import = || Import::new().graph(site.file("g.csv", "who,whom\nada,bob\n"));
    site.refuses(import(), "line 1: \"who\" and \"whom\" could be column names");
    site.load(import().format(Format::Csv)).unwrap();
    site.load(import().format(Format::EdgeList)).unwrap();
    assert_eq!(site.edges(), ["ada>bob", "who>whom", "ada>bob"]);
}

#[test]
fn faults_and_other_formats_are_named() {
    let site = Site::new();
    for (name, text, expected) in [
        ("g.txt", "1 2\n\n3\n", "line 3, column 2: the row has 1 field"),
        ("g.txt", "1 2 3 4\n", "line 1, column 4: the row has 4 field"),
        ("g.txt", "1 2 0,5\n", "line 1, column 3: the weight \"0,5\""),
        ("g.txt", "1\t2\n1\t\t5\n", "line 2, column 2: the key is empty"),
        ("g.txt", "1,2\nsource,target\n", "line 2: a header has to be the first row"),
        ("g.txt", "a,b;c\n", "choose with --delimiter"),
        ("g.txt", "digraph {\n a -> b\n}\n", "DOT files"),
        ("g.txt", "// People\nCREATE (a:Person {name: 'Ada'})\n", "knotwork query"),
        ("g.cypher", "CALL db.labels()\n", "knotwork query"),
        ("g.ttl", "@prefix a: <http://a/> .\n", "Turtle files"),
    ] {
        site.refuses(Import::new().graph(site.file(name, text)), expected);
    }
}

#[test]
fn later_imports_find_earlier_nodes_with_any_cache() {
    for cache_bytes in [0, 100, 1 << 20] {
        let site = Site::new();
        let import = |text| Import::new().key_cache_bytes(cache_bytes).graph(site.file("g", text));
        site.load(import("1 2\n3 4\n4 1\n")).unwrap();
        site.refuses(import("5 x\n"), "line 1, column 2: the keys in this database are integers");
        let added = &site.load(import("4 5\n6 x\n").skip_bad_rows(true)).unwrap()[0];
        assert_eq!((added.nodes, added.edges, added.skipped), (1, 1, 1));
        assert_eq!(site.edges(), ["1>2", "3>4", "4>1", "4>5"]);
        assert_eq!(site.property("5", "id"), Some(5.into()));
    }
}

#[test]
fn a_column_of_keys_written_as_floats_names_the_same_nodes() {
    let site = Site::new();
    site.load(Import::new().graph(site.file("g", "1,2.0\n2,1.0\n"))).unwrap();
    assert_eq!(site.edges(), ["1>2", "2>1"]);
    let site = Site::new();
    let file = &site.load(Import::new().graph(site.file("g", "1,1\n1.0,1\n"))).unwrap()[0];
    assert_eq!(
        (file.nodes, &*file.notes[0]),
        (2, "the keys are text, since the one on line 2 is no integer")
    );
}

#[test]
fn runs_of_plain_integers_read_as_any_other_rows_do() {
    for ending in ["\n", "\r\n", "\r"] {
        let row = |at: u32| match at % 1000 {
            997 => format!("# {at}{ending}"),
            998 => format!("{at},-{at}{ending}"),
            _ => format!("{at},{},{}{ending}", at / 2, u64::from(at).pow(4)),
        };
        let text: String = (1..20_000).map(row).collect();
        let edges = edges_of(&text);
        assert_eq!(edges, edges_of(&text.replace(',', " , ")));
        assert_eq!((edges.len(), &*edges[8]), (19_979, "9>4 weight=Int(6561)"));

        let site = Site::new();
        let file = site.file("g.txt", format!("{text}1,2,3,4{ending}"));
        site.refuses(Import::new().graph(file), "20000");
    }
    assert_eq!(edges_of("1 2\n3 4\n05 5\n")[2], "05>5");
}

#[test]
fn a_mark_under_a_header_starts_a_comment_only_in_prose() {
    assert_eq!(edges_of("#,source,target\n1,10,11\n"), ["10>11 #=Int(1)"]);
    assert_eq!(edges_of("#a,b\nsource,target\n#rust,#db\n# so, on\n#end\n"), ["#rust>#db"]);
    let site = Site::new();
    site.load(Import::new().graph(site.file("g.csv", "#a,b\nx,y\n")).format(Format::Csv)).unwrap();
    assert_eq!(site.edges(), ["x>y"]);
}

#[test]
fn the_ends_are_not_taken_from_row_numbers_times_or_titles() {
    assert_eq!(edges_of(",source,target\n0,10,11\n"), ["10>11"]);
    assert_eq!(edges_of("user,start,friend\n1,2,3\n"), ["1>2 friend=Int(3)"]);
    let (site, matrix) = (Site::new(), "%%MatrixMarket matrix coordinate real general\n3 3");
    for (text, expected) in [
        (",a,b\n0,10,11\n", "could be row numbers"),
        ("caller,callee,start,end\nann,bob,2020,2021\n", "ends or its times"),
        ("a b 0,5\nb c 1,5\n", "choose with --delimiter"),
        ("gi|1 gi|2\ngi|2 gi|3\n", "choose with --delimiter"),
        ("source;target;n;m\n1;2;1.234;1.234.567\n", "--decimal-mark"),
        ("source,target,n,m\n1,2,\"1,234\",\"0,5\"\n", "--decimal-mark"),
        (&format!("{matrix} 2\n1 2 1.5\n2 3"), "has no value"),
    ] {
        site.refuses(Import::new().graph(site.file("g.txt", text)), expected);
    }
    let cut = site.file("g.txt", format!("{matrix} 5\n1 2 1\n3"));
    site.refuses(Import::new().graph(cut).skip_bad_rows(true), "cut short");
    let titled = site.file("n.csv", "Exported on Jan 5, 2024\nid,name\n1,a\n");
    site.refuses(Import::new().nodes(&[], titled), "--skip-lines 0 or --skip-lines 1");
}
