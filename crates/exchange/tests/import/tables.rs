//! Tables of nodes and of edges.

use knotwork_exchange::Import;
use knotwork_storage::{Date, Value};

use crate::Site;

#[test]
fn a_column_gets_the_type_that_fits_all_its_values() {
    let day = |days| Value::Date(Date::from_days(days));
    for (cells, expected) in [
        (["7", "-8"], [7.into(), (-8).into()]),
        (["7", "2.5e1"], [7.0.into(), 25.0.into()]),
        (["TRUE", "false"], [true.into(), false.into()]),
        (["1969-12-31", "2000-03-01"], [day(-1), day(11_017)]),
    ] {
        assert_eq!(values_of(cells), expected);
    }
    for cells in [
        ["7", "01234"],
        ["7", "12345678901234567890"],
        ["0.5", "9007199254740993"],
        ["7", "+15550100"],
        ["2024-02-29", "2023-02-29"],
    ] {
        assert_eq!(values_of(cells), cells.map(Value::from));
    }
}

#[test]
fn a_point_beside_decimal_commas_is_not_taken_for_a_fraction() {
    let site = Site::new();
    site.load(Import::new().nodes(&[], site.file("n.csv", "id;a;b\n1;1.815;2,5\n"))).unwrap();
    assert_eq!(
        ["a", "b"].map(|name| site.property("1", name)),
        ["1.815", "2,5"].map(|text| Some(text.into()))
    );
}

fn values_of([first, second]: [&str; 2]) -> [Value<'static>; 2] {
    let (site, text) = (Site::new(), format!("v; ID \n{first};a\n{second};b\n;c\n"));
    site.load(Import::new().nodes(&[], site.file("n.csv", text))).unwrap();
    assert_eq!(site.property("c", "v"), None);
    ["a", "b"].map(|key| site.property(key, "v").unwrap())
}

#[test]
fn edges_join_the_nodes_of_any_table() {
    let site = Site::new();
    let people = site.file("p.csv", "name,motto\nAda, \" a, \"\"b\"\"\r\n\r\nc\"\nBob,5\" nail\n");
    let knows = site.file("k.tsv", "since\tTo\tFrom ID\n1833\tBob\tAda\n");
    site.load(Import::new().edges(Some("KNOWS"), knows).nodes(&["A", "B"], people)).unwrap();
    assert_eq!(site.edges(), ["Ada>Bob since=Int(1833)"]);
    assert_eq!(site.property("Ada", "motto"), Some(" a, \"b\"\r\n\r\nc".into()));
    assert_eq!(site.property("Bob", "motto"), Some("5\" nail".into()));
    assert_eq!(site.property("Bob", "name"), Some("Bob".into()));
    let stats = site.graph.stats().unwrap();
    assert_eq!(stats.labels, [("A".into(), 2), ("B".into(), 2)]);
    assert_eq!(stats.types, [("KNOWS".into(), 1)]);

    let edges = |text| Import::new().edges(None, site.file("e.csv", text));
    site.refuses(edges("a,b\nAda,Cy\n"), "line 2, column 2: no node has the key \"Cy\"");
    site.refuses(edges("Ada,Bob\nBob,Ada\n"), "the first row names two nodes");
}

#[test]
fn faults_name_their_place() {
    let site = Site::new();
    for (text, expected) in [
        ("id,a\n1,\"x\ny\"\n1,z\n", "line 4, column 1: another node has the key \"1\""),
        ("a,id\nx,\n", "line 2, column 2: the key is empty"),
        ("id,a\n1,x,y\n", "line 2, column 3: the row has 3 field(s), but the header has 2"),
        ("id,a\n1,\"x\n2,y\n", "line 2, column 2: the quote that opens this field is never closed"),
        ("id,a\n1,\"x\"y\n", "line 2, column 2: text follows the closing quote"),
        ("id,a,A\n", "line 1, column 3: \"A\" names two columns"),
        ("1,Ada\n2,Bob\n", "line 1, column 1: \"1\" is a number"),
        ("People\nid;a\n1;x\n", "line 2, column 2: the row has 2 field(s)"),
        ("People,\nid,a\n1,x\n", "line 2, column 2: this column has values but no name"),
        ("id:ID(P),a\n1,x\n", "typed headers"),
        ("", "the file is empty"),
    ] {
        site.refuses(Import::new().nodes(&[], site.file("n.csv", text)), expected);
    }
}
