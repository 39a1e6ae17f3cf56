//! Matrix Market, DIMACS, JSON, GraphML and gzip.

use std::io::Write;

use knotwork_exchange::Import;

use crate::Site;

fn loaded(bytes: impl AsRef<[u8]>) -> Site {
    let site = Site::new();
    site.load(Import::new().graph(site.file("g", bytes))).unwrap();
    site
}

#[test]
fn numbered_formats_have_a_node_for_every_index() {
    for (text, edge) in [
        (
            "%%MatrixMarket matrix coordinate real general\n% c\n2 3 1\n2 1 5\n",
            "2>1 weight=Float(5.0)",
        ),
        ("c roads\np sp 3 1\na 2 1 5\n", "2>1 weight=Int(5)"),
    ] {
        let site = loaded(text);
        assert_eq!((site.edges(), site.property("3", "id")), (vec![edge.into()], Some(3.into())));
    }
}

#[test]
fn gzip_is_unpacked_and_checked() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(b"1 2\n").unwrap();
    let packed = packer.finish().unwrap();
    let site = loaded([&packed[..], &packed].concat());
    assert_eq!(site.edges(), ["1>2", "1>2"]);
    site.refuses(
        Import::new().graph(site.file("g.gz", &packed[..packed.len() - 3])),
        "cannot read",
    );
}

#[test]
fn every_form_of_apoc_json_gives_the_same_graph() {
    let node = r#"{"type":"node","id":"7","labels":["A"],"properties":{"id":"own","big":123456789012345678901,"at":{"x": 1},"no":null}}"#;
    let edge = r#"{"type":"relationship","label":"R","start":{"id":7},"end":{"id":"7"},"properties":{"w":[1.0]}}"#;
    for text in [
        format!("{edge}\n\n{node}"),
        format!("[\n{node},\n{edge}]"),
        format!(r#"{{"nodes":[{node}],"rels":[{edge}]}}"#),
        format!("{{\n\"nodes\":{{\"7\":{node}}},\"rels\":{{\"0\":{edge}}}}}"),
    ] {
        let node = r#"default ["A"] _id=7 at="{\"x\":1}" big="123456789012345678901" id="own""#;
        assert_eq!(loaded(text).described(), [node, "0>0 R w=[1.0]"]);
    }
}

#[test]
fn graphml_has_defaults_labels_captions_and_its_declared_encoding() {
    let site = loaded(
        b"<?xml version='1.0' encoding='ISO-8859-1'?><graphml>
          <key id='k' for='node' attr.name='age' attr.type='int'><default>1</default></key>
          <graph><edge source='a' target='b'><data key='labelE'>R</data></edge>
          <node id='a'><data key='k'> 2 </data><data key='labelV'>A::B</data><data key='s'>\xE9 &amp; <![CDATA[<]]></data>
            <graph><node id='b'><data key='g'><y:Shape><y:NodeLabel>Bob<y:Model/></y:NodeLabel></y:Shape></data></node></graph>
          </node></graph></graphml>",
    );
    assert_eq!(
        site.described(),
        [
            r#"default ["Node"] age=1 id="b" label="Bob""#,
            r#"default ["A", "B"] age=2 id="a" s="é & <""#,
            "1>0 R"
        ]
    );
}

#[test]
fn faults_name_their_place() {
    let site = Site::new();
    let deep = format!(
        r#"{{"type":"node","id":1,"properties":{{"a":{}{}}}}}"#,
        "[".repeat(9999),
        "]".repeat(9999)
    );
    for (text, expected) in [
        (
            "%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2\n",
            "line 2: the file states 2 entries but has 1",
        ),
        ("p sp 2 1\na 1 3 1\n", "line 2, column 3: \"3\" is not a number from 1 to 2"),
        ("p sp 99999999999 0\n", "over the limit"),
        ("{\"type\":\"node\",\"id\":1}\n{\"type\" 1}\n", "line 2, column 9: the JSON is malformed"),
        (
            "[\n{\"type\":\"node\",\"id\":1},\n{\"type\":\"node\",\"id\":1}]",
            "line 3: another node has the key",
        ),
        ("{\"type\":\"knotwork\",\"version\":2}", "needs a newer Knotwork"),
        (&deep, "past the limit of 128"),
        (
            "<graphml><graph>\n<edge source='a' target='b'/></graph></graphml>",
            "line 2: no node has the key \"a\"",
        ),
        ("<graphml><graph><node id='a'/>", "is it cut short?"),
        (
            "<!DOCTYPE g [<!ENTITY e 'x'>]><graphml><desc>&e;</desc></graphml>",
            "no other is expanded",
        ),
        (&format!("<graphml>{}", "<graph>".repeat(9999)), "past the limit of 256"),
        ("<?xml?><svg/>", "only GraphML and GEXF"),
    ] {
        site.refuses(Import::new().graph(site.file("g", text)), expected);
    }
}

#[test]
fn a_skew_symmetric_matrix_is_not_called_symmetric() {
    let site = Site::new();
    let text = "%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 1.5\n";
    let notes = site.load(Import::new().graph(site.file("m.mtx", text))).unwrap().remove(0).notes;
    assert!(notes[0].contains("opposite sign") && !notes[0].contains("--undirected"), "{notes:?}");
}
