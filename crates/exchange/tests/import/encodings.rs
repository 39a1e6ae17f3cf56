//! Bytes to text.

use knotwork_exchange::{Import, MAX_RECORD_BYTES};

use crate::Site;

const TABLE: &str = "id,name\r\n1,Zoë\r\n";

#[test]
fn marked_encodings_need_no_option() {
    let marked = format!("\u{FEFF}{TABLE}");
    for (bytes, name) in [
        (marked.clone().into_bytes(), "UTF-8"),
        (marked.encode_utf16().flat_map(u16::to_le_bytes).collect(), "UTF-16LE"),
        (marked.encode_utf16().flat_map(u16::to_be_bytes).collect(), "UTF-16BE"),
        (TABLE.encode_utf16().flat_map(u16::to_le_bytes).collect(), "UTF-16LE"),
    ] {
        let site = Site::new();
        let files = site.load(Import::new().nodes(&[], site.file("n.csv", bytes))).unwrap();
        assert_eq!(files[0].encoding, Some(name));
        assert_eq!(site.property("1", "name"), Some("Zoë".into()));
    }
}

#[test]
fn a_code_page_is_detected_and_named() {
    for (label, names) in [
        ("windows-1252", &["Zoë"][..]),
        ("windows-1252", &["José Müller", "O’Brien", "£5", "São Paulo", "20 °C"]),
        (
            "windows-1252",
            &["Ærøskøbing", "Straße", "“Zürich”", "Besançon", "Málaga", "Genève", "Köln", "Åre"],
        ),
        ("windows-1251", &["Москва", "Владимир Иванов"]),
        ("windows-1250", &["Łódź", "Świętokrzyska", "Białystok", "Gdańsk", "Częstochowa", "Żółć"]),
        ("Shift_JIS", &["東京タワー", "山田さくら"]),
    ] {
        let rows = names.iter().enumerate().map(|(id, name)| format!("{id},{name}\r\n"));
        let (site, text) = (Site::new(), format!("id,name\r\n{}", String::from_iter(rows)));
        let bytes = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&text).0;
        let warnings = site.warnings(Import::new().nodes(&[], site.file("n.csv", bytes)));
        assert!(warnings.contains(&format!("is read as {label}")), "{warnings}");
        assert_eq!(site.property("0", "name"), Some(names[0].into()));
    }
}

#[test]
fn a_code_page_that_is_unclear_has_to_be_named() {
    let site = Site::new();
    let mixed = Import::new().nodes(&[], site.file("n.csv", b"id,name\n1,Zo\xC3\xAB\n2,Zo\xEB\n"));
    site.refuses(mixed, "line 3: the text is not valid UTF-8; name its encoding with");
    let import = Import::new().nodes(&[], site.file("n.csv", b"id,name\r\r1,Zo\x91\r"));
    site.refuses(import.clone(), "macintosh gives \"Zoë\"");
    site.load(import.encoding("macintosh")).unwrap();
    assert_eq!(site.property("1", "name"), Some("Zoë".into()));
}

#[test]
fn lines_are_counted_across_chunks() {
    // Seven bytes a line, so that some chunk ends at each of them.
    let (site, text) = (Site::new(), "é 22\r\n".repeat(80_000) + "3\r\n");
    site.refuses(Import::new().graph(site.file("g.txt", text)), "line 80001, column 2");
}

#[test]
fn a_line_has_a_limit() {
    let (site, text) = (Site::new(), format!("id\n{}", "x".repeat(MAX_RECORD_BYTES + 1)));
    let import = Import::new().delimiter(',').nodes(&[], site.file("n.csv", text));
    site.refuses(import, "line 2: the line is over the limit of 16 MiB");
}
