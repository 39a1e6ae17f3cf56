//! Files as people and other programs leave them.

use knotwork_exchange::{Export, FileOptions, Format, Import};
use knotwork_storage::Value;

use crate::Site;

fn with(options: FileOptions) -> Import {
    Import::new().options(options)
}

#[test]
fn a_space_may_stand_for_a_tab_in_an_edge_list() {
    let many = "1\t2\t3\n".repeat(300);
    for (text, last) in [
        ("a\tb\nb c\n", "b>c"),
        ("source\ttarget\n1\t2\n2 3\n", "2>3"),
        (&format!("{many}4 5\t6\n"), "4>5 weight=Int(6)"),
        (&format!("{many}4\t5 6\n"), "4>5 weight=Int(6)"),
        (&format!("{many}New York\tOslo\n"), "New York>Oslo"),
    ] {
        let site = Site::new();
        site.load(Import::new().graph(site.file("g.txt", text))).unwrap();
        assert_eq!(site.edges().last().unwrap(), last);
    }
}

#[test]
fn stray_quotes_are_noticed_and_quoting_can_be_chosen() {
    let (site, text) = (Site::new(), "id\tv\n1\t\"Weird\n2\tx\n3\tpipe 12\"\n");
    site.refuses(
        Import::new().nodes(&[], site.file("n.tsv", text)),
        "line 2: this line opens a quote",
    );
    let commas = Import::new().space("c").nodes(&[], site.file("n.csv", text.replace('\t', ",")));
    assert!(site.warnings(commas).contains("--quote none"));
    for (options, text, expected) in [
        (FileOptions::new().quote(None), text, "\"Weird"),
        (FileOptions::new().quote(Some('"')), text, "Weird\n2\tx\n3\tpipe 12"),
        (FileOptions::new().quote(Some('\'')), "id,v\n1,'a,''b'' \"c'\n", "a,'b' \"c"),
        (FileOptions::new().escape('\\'), "id,v\n1,\"a\\\"b\\\\ \\N\"\n", "a\"b\\ \\N"),
        (FileOptions::new().escape('\\'), "id,v\n1,a\\,b\\\nc\n", "a,b\nc"),
    ] {
        let site = Site::new();
        site.load(with(options).nodes(&[], site.file("n.txt", text))).unwrap();
        assert_eq!(site.property("1", "v"), Some(expected.into()));
    }
}

#[test]
fn the_content_beats_the_name() {
    let graphml = r#"<graphml><graph><node id="1"/><node id="2"/><edge source="1" target="2"/></graph></graphml>"#;
    for (name, text) in [
        ("g.gml", graphml),
        ("g.mtx", "1 2\n"),
        ("g.xlsx", "1 2\n"),
        ("g.json", "1,2\n"),
        ("g.net", "1 2\n"),
    ] {
        let site = Site::new();
        site.load(Import::new().graph(site.file(name, text))).unwrap();
        assert_eq!(site.edges(), ["1>2"], "{name}");
    }
}

#[test]
fn neo4j_admins_header_files_and_options_are_followed() {
    let site = Site::new();
    let header = "k:ID(P){id-type:string}|:LABEL|xs:int[]|a:datetime{timezone:Europe/Oslo}|b:datetime|c:datetime{timezone:-02:00}\n";
    let row = "1|A,B|1,2|2024-07-01T10:00|2024-01-01T10:00[Europe/Oslo]|2024-01-01T10:00\n";
    let import =
        with(FileOptions::new().array_delimiter(',')).nodes(&[], site.file("h.csv", header));
    let import = import.part(site.file("1.csv", row)).part(site.file("2.csv", "2|||||\n"));
    site.load(import.graph(site.file("q.csv", ":ID{label:Q}\n5\n"))).unwrap();
    assert_eq!(
        site.described(),
        [
            "P [\"A\", \"B\"] a=2024-07-01T10:00:00+02:00[Europe/Oslo] b=2024-01-01T10:00:00+01:00[Europe/Oslo] \
             c=2024-01-01T10:00:00-02:00 k=\"1\" xs=[1, 2]",
            r#"P [] k="2""#,
            r#"default ["Q"] id=5"#
        ]
    );
}

#[test]
fn types_override_what_is_inferred_or_declared() {
    let types = |pairs: &[(&str, &str)]| {
        with(pairs.iter().fold(FileOptions::new(), |all, it| all.column_type(it.0, it.1)))
    };
    let site = Site::new();
    let text = "id,zip,at,t,v,tags,x,n:string\n1,1234,2024-02-29 10:00,9:30,\"[0.5, 2]\",\"['a', 'b,c']\",?,7\n";
    let table = |import: Import| import.nodes(&[], site.file("n.csv", text));
    site.refuses(table(types(&[("zap", "int")])), "no such column");
    site.refuses(table(types(&[("zip", "postcode")])), "is no type");
    site.refuses(table(types(&[("x", "int")])), "line 2, column 7");
    site.load(table(types(&[
        ("id", "string"),
        ("zip", "string"),
        ("at", "localdatetime"),
        ("t", "localtime"),
        ("v", "vector"),
        ("tags", "string[]"),
        ("x", "ignore"),
        ("n", "float"),
    ])))
    .unwrap();
    let expected = r#"default ["Node"] at=2024-02-29T10:00:00 id="1" n=7.0 t=09:30:00 tags=["a", "b,c"] v=Vector([0.5, 2.0]) zip="1234""#;
    assert_eq!(site.described(), [expected]);

    let roads = r#"<graphml><key id="d" for="edge" attr.name="length" attr.type="string"/><graph><node id="a"/>
        <edge source="a" target="a"><data key="d">12.5</data></edge></graph></graphml>"#;
    site.load(types(&[("length", "float")]).graph(site.file("g", roads))).unwrap();
    assert_eq!(site.edges(), ["a>a length=Float(12.5)"]);
}

#[test]
fn a_word_among_numbers_and_a_row_of_totals_are_warned_of() {
    let (site, text) = (Site::new(), "id,n,title\n1,5,1984\n2,n/a,Emma\n3,7,Ulysses\nTotal,12,\n");
    let warnings = site.warnings(Import::new().nodes(&[], site.file("n.csv", text)));
    assert_eq!(
        warnings,
        "line 5 has the key \"Total\"; if it is a row of totals, give --skip-footer 1\n\
         \"n\" is text, since line 3 has \"n/a\"; if that stands for no value, give --null \"n/a\""
    );
    let site = Site::new();
    assert_eq!(
        site.warnings(
            with(FileOptions::new().null("n/a").skip_footer(1))
                .nodes(&[], site.file("n.csv", text))
        ),
        ""
    );
    assert_eq!((site.described().len(), site.property("3", "n")), (3, Some(7.into())));
}

#[test]
fn pythons_words_for_floats_are_read_in_json() {
    let site = Site::new();
    let text = r#"{"type":"node","id":1,"properties":{"a":NaN,"b":[-Infinity,Infinity],"c":"NaN \" NaN"}}"#;
    site.load(Import::new().graph(site.file("g.jsonl", text))).unwrap();
    assert!(matches!(site.property("1", "a"), Some(Value::Float(float)) if float.is_nan()));
    assert_eq!(site.property("1", "b"), Some(vec![f64::NEG_INFINITY, f64::INFINITY].into()));
    assert_eq!(site.property("1", "c"), Some("NaN \" NaN".into()));
}

#[test]
fn a_weight_in_any_case_is_exported() {
    let (site, mut text) = (Site::new(), Vec::new());
    site.load(
        Import::new()
            .edges(None, site.file("e.csv", "Source,Target,Weight\n1,2,5\n"))
            .create_ends(true),
    )
    .unwrap();
    Export::new(Format::EdgeList).write_to(&site.graph.read().unwrap(), &mut text).unwrap();
    assert_eq!(text, b"1 2 5\n");
}
