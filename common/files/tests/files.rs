use std::io::Write;
use std::path::Path;

use autosim_files::*;

#[test]
fn text_reads_alike_in_every_unicode_encoding_and_line_end() {
    for end in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}a = 1{end}# Straße{end}");
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode_text(Path::new("a"), bytes).unwrap(), "a = 1\n# Straße\n");
            }
        }
    }
}

#[test]
fn a_legacy_code_page_is_refused_with_its_line() {
    let error = decode_text(Path::new("a.toml"), b"a = 1\n# Stra\xdfe\n").unwrap_err();
    assert!(error.to_string().starts_with("a.toml:2: this is not UTF-8"), "{error}");
}

#[test]
fn a_misspelt_key_gets_its_line_and_the_nearest_key() {
    #[derive(Debug, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Wheel {
        radius: f64,
    }
    let path = Path::new("sedan.toml");
    assert_eq!(parse_toml::<Wheel>(path, "radius = 2").unwrap().radius, 2.0);
    assert_eq!(
        parse_toml::<Wheel>(path, "\nraduis = 2").unwrap_err().to_string(),
        "sedan.toml:2: unknown key `raduis`; did you mean `radius`?"
    );
}

#[test]
fn an_unfinished_write_leaves_the_earlier_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    write_atomically(&path, b"old").unwrap();
    AtomicFile::create(&path).unwrap().write_all(b"new").unwrap();
    assert_eq!(read_bytes(&path, 3).unwrap(), b"old");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    assert!(read_bytes(&path, 2).unwrap_err().cause.contains("limit"));
}
