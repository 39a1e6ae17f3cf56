//! The formats of other graph programs. The Python package's tests compare more files with NetworkX.

use knotwork_exchange::{Export, Format, Import};

use crate::Site;

const GEXF: &str = r#"<?xml version="1.0"?><gexf xmlns:viz="v"><graph defaultedgetype="directed">
    <attributes class="node"><attribute id="0" title="n" type="integer"><default>1</default></attribute>
    <attribute id="1" title="tags" type="liststring"/></attributes>
    <nodes><node id="a" label="A"><attvalues><attvalue for="1" value="x|y"/></attvalues><viz:size value="2"/>
    <nodes><node id="b"><attvalues><attvalue for="0" value="2"/></attvalues></node></nodes></node></nodes>
    <edges><edge id="0" source="a" target="b" weight="2" kind="T"/></edges></graph></gexf>"#;
const GML: &str = "Creator \"x\"\ngraph\n[ # a note\n node [ id 1 label \"Zo&euml; &#38; A&B\" t 1 t 2.5 ]\n\
    edge [ source 1 target 1 graphics [ w 2 ] ] ]";
const PAJEK: &str = "*Network n\n*Vertices 3 1\n1 \"a b\" 0.5 1 box ic Red\n*Arcs :1 \"likes\"\n1 2 1.5\n\
    *Edgeslist\n1 2 3\n*Matrix\n0 4\n*Partition p\n*Vertices 3\n1\n";
const TRIPLES: &str = r#"<http://e/a> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <http://e/P> .
<http://e/a> <http://e/knows> _:b .
<http://e/a> <http://e/knows> _:b .
<http://e/a> <http://e/n> "5"^^<http://www.w3.org/2001/XMLSchema#integer> .
<http://e/a> <http://e/name> "Zo\u00EB"@nl .
<http://e/a> <http://f/n> "x" .
<http://e/a> <http://f/n> "y" .
"#;
const APOC: &str = "\"_id\",\"_labels\",\"age\",\"id\",\"_start\",\"_end\",\"_type\",\"age\"\n\
    \"0\",\":A:B\",\"42\",\"x\",,,,\n\"1\",\"\",\"\",\"\",,,,\n,,,,\"0\",\"1\",\"KNOWS\",\"old\"\n";

const CASES: &[(&str, &str, &[&str])] = &[
    (
        "g",
        r#"{"nodes":[{"id":1},{"id":2}],"links":[{"source":0,"target":1}]}"#,
        &[r#"default ["Node"] id=1"#, r#"default ["Node"] id=2"#, "0>1 EDGE"],
    ),
    (
        "g",
        GEXF,
        &[
            r#"default ["Node"] id="b" n=2 pid="a""#,
            r#"default ["Node"] id="a" label="A" n=1 tags=["x", "y"]"#,
            "1>0 T weight=2.0",
        ],
    ),
    (
        "g",
        GML,
        &[
            r#"default ["Node"] id=1 label="Zoë & A&B" t=[1, 2.5]"#,
            r#"0>0 EDGE graphics="{\"w\":2}""#,
        ],
    ),
    (
        "g",
        PAJEK,
        &[
            r#"default ["Node"] ic="Red" id=1 label="a b" mode=1 shape="box" x=0.5 y=1.0"#,
            r#"default ["Node"] id=2 mode=2"#,
            r#"default ["Node"] id=3 mode=2"#,
            "0>1 likes weight=1.5",
            "0>1 EDGE",
            "0>2 EDGE",
            "0>2 EDGE weight=4",
        ],
    ),
    (
        "g.sif",
        "a b\tpp\tc\ta b\nd\n",
        &[
            r#"default ["Node"] id="a b""#,
            r#"default ["Node"] id="c""#,
            r#"default ["Node"] id="d""#,
            "0>1 pp",
            "0>0 pp",
        ],
    ),
    (
        "g",
        TRIPLES,
        &[
            r#"default ["P"] http://e/n=5 http://f/n=["x", "y"] id="http://e/a" name_nl="Zoë""#,
            r#"default ["Node"] id="_:b""#,
            "0>1 knows",
        ],
    ),
    (
        "g",
        APOC,
        &[
            r#"default ["A", "B"] _id=0 age=42 id="x""#,
            "default [] _id=1",
            r#"0>1 KNOWS age="old""#,
        ],
    ),
    (
        "g",
        "# c\n0 0 {'w': np.float64(1.5), 's': \"it's, }\", 'l': (1, True), 'n': None}\n0 0 {}\n",
        &[r#"default ["Node"] id=0"#, r#"0>0 EDGE l=[1, true] s="it's, }" w=1.5"#, "0>0 EDGE"],
    ),
    (
        "g",
        r#"{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":1,"target":0,"value":2}]}"#,
        &[
            r#"default ["Node"] id=0 name="a""#,
            r#"default ["Node"] id=1 name="b""#,
            "1>0 EDGE value=2",
        ],
    ),
    (
        "g",
        r#"{"links":[{"source":{"id":"a","x":1},"target":"a"}],"nodes":[{"id":"a","type":"node"}]}"#,
        &[r#"default ["Node"] id="a" type="node""#, "0>0 EDGE"],
    ),
    (
        "g",
        r#"{"elements":[{"data":{"id":"e","source":"a","target":"a"}},{"data":{"id":"a"},"position":{}}]}"#,
        &[r#"default ["Node"] id="a""#, r#"0>0 EDGE id="e""#],
    ),
    (
        "g",
        "{\"source\":1,\"target\":1}\n{\"target\":1,\"source\":1,\"w\":2}\n",
        &[r#"default ["Node"] id=1"#, "0>0 EDGE", "0>0 EDGE w=2"],
    ),
];

#[test]
fn each_is_told_by_its_content_and_read_whole() {
    for (name, text, expected) in CASES {
        for text in [
            text.to_string(),
            text.replace('\n', "\r"),
            format!("\u{FEFF}{}", text.replace('\n', "\r\n")),
        ] {
            let site = Site::new();
            site.load(Import::new().graph(site.file(name, &text))).unwrap();
            assert_eq!(site.described(), *expected, "{text}");
        }
    }
}

#[test]
fn faults_name_their_place() {
    let site = Site::new();
    for (text, expected) in [
        (
            &GEXF.replace("value=\"2\"/></att", "value=\"x\"/></att"),
            "line 5: in \"n\", \"x\" is not of the declared",
        ),
        (&GML[..GML.len() - 1].to_owned(), "line 5: the file ends within brackets"),
        (&format!("graph {}", "[ a ".repeat(200)), "nested past the limit"),
        (&PAJEK.replace("1 2 1.5", "1 4"), "line 5: \"4\" is not a number from 1 to 3"),
        (&TRIPLES.replace("\"y\" .", "y ."), "line 7: this is no triple"),
        (&"0 1 {}\n1 2 {'a': f(1)}\n".to_owned(), "line 2: \"{'a': f(1)}\" is not a dictionary"),
        (
            &"{\"nodes\":[{\"id\":\"a\"}],\n\"links\":[{\"source\":0,\"target\":1}]}".to_owned(),
            "line 2: there is no node at 1",
        ),
    ] {
        site.refuses(Import::new().graph(site.file("g", text)), expected);
    }
}

#[test]
fn what_is_exported_comes_back() {
    let site = Site::new();
    let nodes = site.file("n.csv", "id:ID,:LABEL,label,n:int\n\"<a>\",A;B,\"x\"\"&\",1\nb,,,\n");
    let edges =
        site.file("e.csv", ":START_ID,:END_ID,:TYPE,weight:float,ok:boolean\n<a>,b,T,0.5,true\n");
    site.load(Import::new().graph(nodes).graph(edges)).unwrap();
    for format in [Format::Gexf, Format::NodeLink, Format::Csv] {
        let (copy, path) = (Site::new(), site.folder.path().join(format!("{format:?}")));
        assert!(
            Export::new(format)
                .write(&site.graph.read().unwrap(), &path)
                .unwrap()
                .losses
                .is_empty()
        );
        copy.load(Import::new().graph(path)).unwrap();
        assert_eq!(copy.described(), site.described(), "{format:?}");
    }
}
