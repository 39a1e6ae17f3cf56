//! Tables of nodes and of edges.

use knotwork_exchange::{DateOrder, DecimalMark, Import};
use knotwork_storage::{Date, Value};

use crate::Site;

#[test]
fn a_column_gets_the_type_that_fits_all_its_values() {
    let day = |days| Value::Date(Date::from_days(days));
    for (cells, expected) in [
        (["7", "-8"], [7.into(), (-8).into()]),
        (["7", "2.5e1"], [7.0.into(), 25.0.into()]),
        (["1,5", "1.234,25"], [1.5.into(), 1234.25.into()]),
        (["1,234,567", "12"], [1_234_567.into(), 12.into()]),
        (["31.12.1969", "01.03.2000"], [day(-1), day(11_017)]),
        (["12/31/1969", "3/1/2000"], [day(-1), day(11_017)]),
        (["Dec 31, 1969", "1 March 2000"], [day(-1), day(11_017)]),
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
        ["192.168.100.200", "10.100.100.100"],
        ["2024-02-29 10:00", "2024-02-29 11:00"],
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
        [Some(1815.into()), Some(2.5.into())]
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
        ("People\nname;a\nAda;x\n", "line 2, column 2: the row has 2 field(s)"),
        ("People,\nname,a\nAda,x\n", "line 2, column 2: this column has values but no name"),
        ("id,a:int\n1,x\n", "line 2, column 2: \"x\" is not of the declared type, int"),
        (":ID,:START_ID\n", "a table of nodes has one :ID"),
        ("id;a\n1;1,234\n", "line 2, column 2: \"1,234\" could have a fraction"),
        (
            "id,a\n1,01/01/2024\n2,03/04/2024\n",
            "line 3, column 2: \"03/04/2024\" could have the day",
        ),
        ("name\nAda,x\nBob,2\n", "line 2, column 2: the row has 2 field(s)"),
        ("", "the file is empty"),
    ] {
        site.refuses(Import::new().nodes(&[], site.file("n.csv", text)), expected);
    }
}

#[test]
fn options_settle_what_is_ambiguous() {
    let site = Site::new();
    let import = Import::new().nodes(&[], site.file("n.csv", "1;1,234;02/01/1970;NA\n"));
    let import = import.columns(["id", "a", "b", "c"]).null("NA").date_order(DateOrder::DayFirst);
    site.load(import.decimal_mark(DecimalMark::Comma)).unwrap();
    let expected = [Some(1.234.into()), Some(Value::Date(Date::from_days(1))), None];
    assert_eq!(["a", "b", "c"].map(|name| site.property("1", name)), expected);
}

#[test]
fn options_settle_declared_columns_too() {
    let site = Site::new();
    let table = |rows| {
        let text = format!("id;a:float;b:int;c:date\n{rows}");
        Import::new().nodes(&[], site.file("n.csv", text)).date_order(DateOrder::DayFirst)
    };
    let dated =
        |date| Import::new().nodes(&[], site.file("d.csv", format!("id,c:date\n9,{date}\n")));
    site.refuses(dated("02/01/1970"), "give --date-order");
    site.load(dated("2 Jan 1970")).unwrap();
    assert_eq!(site.property("9", "c"), Some(Value::Date(Date::from_days(1))));
    site.refuses(table("1;1,5;;\n"), "give --decimal-mark comma");
    site.refuses(table("1;1.5;;\n").decimal_mark(DecimalMark::Comma), "not of the declared type");
    site.load(table("1;1.500;2.000;02/01/1970\n2;1,5;+7;\n").decimal_mark(DecimalMark::Comma))
        .unwrap();
    let expected = [1500.0.into(), 2000.into(), Value::Date(Date::from_days(1))].map(Some);
    assert_eq!(["a", "b", "c"].map(|name| site.property("1", name)), expected);
    assert_eq!(["a", "b"].map(|name| site.property("2", name)), [1.5.into(), 7.into()].map(Some));
}

#[test]
fn a_first_row_of_the_given_names_is_a_header() {
    let site = Site::new();
    let import = Import::new().nodes(&[], site.file("n.csv", "ID,name\n1,a\n"));
    site.load(import.columns(["id", "name"])).unwrap();
    assert_eq!(site.described(), [r#"default ["Node"] id=1 name="a""#]);
}

#[test]
fn a_title_is_passed_over() {
    for text in ["People\nid;a\n1;x\n", "People,\n\nid,a\n1,x\n", "People, in May\nid\ta\n1\tx\n"] {
        let site = Site::new();
        site.load(Import::new().nodes(&[], site.file("n.csv", text))).unwrap();
        assert_eq!(site.property("1", "a"), Some("x".into()), "{text:?}");
    }
}

#[test]
fn typed_headers_give_spaces_labels_and_types() {
    let site = Site::new();
    let people =
        site.file("p.csv", "id:ID(P)|:LABEL|x:IGNORE|tags:string[]|zip\n1|A;B|?|a;b\\;c|12\n");
    let places = site.file("q.csv", "~id,~label,lat:Double\n1,City,5\n");
    let edges =
        site.file("e.csv", ":END_ID,:START_ID(P),:TYPE,at:datetime\n1,1,IN,1970-01-01T00:01\n");
    site.load(Import::new().graph(edges).nodes(&["C"], people).graph(places)).unwrap();
    assert_eq!(
        site.described(),
        [
            r#"P ["A", "B", "C"] id=1 tags=["a", "b;c"] zip="12""#,
            r#"default ["City"] id=1 lat=5.0"#,
            "0>1 IN at=1970-01-01T00:01:00Z",
        ]
    );
}

#[test]
fn an_update_changes_only_nodes_that_exist() {
    let site = Site::new();
    site.load(Import::new().nodes(&["A"], site.file("n.csv", "id,a,b\n1,x,y\n2,x,y\n"))).unwrap();
    let update = |text| Import::new().nodes(&[], site.file("u.csv", text)).update(true);
    site.refuses(update("id,a\n2,no\n3,z\n"), "line 3, column 1: no node has the key \"3\"");
    assert_eq!(site.load(update("id,a,b\n1,z,\n")).unwrap()[0].updated, 1);
    assert_eq!(
        site.described(),
        [r#"default ["A"] a="z" b="y" id=1"#, r#"default ["A"] a="x" b="y" id=2"#]
    );
}

#[test]
fn a_cancelled_import_adds_nothing() {
    let (site, cancel) = (Site::new(), knotwork_storage::Cancel::new());
    let (sender, reports) = std::sync::mpsc::channel();
    let import = Import::new().graph(site.file("g", "1 2\n")).cancelled_by(&cancel);
    let plan = import.on_progress(move |progress| sender.send(progress).unwrap()).survey().unwrap();
    assert_eq!(reports.try_iter().last(), Some(knotwork_storage::Progress::new("bytes", 4, 8)));
    cancel.cancel();
    assert!(plan.load(&site.graph, |_| ()).unwrap_err().to_string().contains("cancelled"));
    assert!(site.described().is_empty());
}

#[test]
fn columns_are_named_for_all_tables_or_for_one_in_any_order() {
    let site = Site::new();
    let [a, b] = [("a", "1,x\n"), ("b", "y,2\n")].map(|(name, text)| site.file(name, text));
    let import = Import::new().columns_of(&b, ["b", "id"]).columns(["id", "a"]).nodes(&["N"], a);
    assert!(import.clone().survey().unwrap_err().to_string().contains("none of the files"));
    import.nodes(&["N"], b).survey().unwrap().load(&site.graph, |_| ()).unwrap();
    assert_eq!(site.described(), [r#"default ["N"] a="x" id=1"#, r#"default ["N"] b="y" id=2"#]);
}

#[test]
fn quoted_values_that_straddle_a_buffer_and_long_keys_are_exact() {
    let value = "a,\"b\"\r\né\n";
    for padding in (64 << 10) - 40..(64 << 10) {
        let (site, key) = (Site::new(), "k".repeat(padding));
        let text = format!("id,v\n{key},\"{}\"\nnext,x\n", value.replace('"', "\"\""));
        let import = |text: &str| Import::new().nodes(&[], site.file("n.csv", text));
        site.refuses(import(&format!("{text},y\n")), "n.csv, line 6, column 1: the key is empty");
        site.refuses(
            import(&format!("{text}{key},y\n")),
            "n.csv, line 6, column 1: another node has",
        );
        site.load(import(&text)).unwrap();
        assert_eq!(site.property(&key, "v"), Some(value.into()));
    }
}

#[test]
fn of_several_bad_files_the_first_is_reported() {
    let site = Site::new();
    let slow = site.file("slow.csv", format!("id,a\n{}3\n", "1,x\n".repeat(50_000)));
    site.refuses(Import::new().nodes(&[], slow).nodes(&[], site.file("quick.csv", "")), "slow.csv");
}
