//! Writes the ABI's part of `include/autosim.h` from the Rust source of its types.

use std::path::Path;

use autosim_userapi::abi::ABI_VERSION;

const SOURCES: [&str; 7] = [
    include_str!("../src/abi.rs"),
    include_str!("../src/drawing.rs"),
    include_str!("../src/edit.rs"),
    include_str!("../src/error.rs"),
    include_str!("../src/host.rs"),
    include_str!("../src/map_query.rs"),
    include_str!("../src/value.rs"),
];
const ENUMS: [(&str, &str); 4] = [
    ("Kind", "AUTOSIM_KIND"),
    ("ErrorKind", "AUTOSIM_ERROR"),
    ("ShapeKind", "AUTOSIM_SHAPE"),
    ("MapQuery", "AUTOSIM_MAP_QUERY"),
];
const STRUCTS: [&str; 8] = [
    "Clock",
    "Motion",
    "AutosimValue",
    "AutosimPlacement",
    "AutosimShape",
    "AutosimMapTable",
    "AutosimRobot",
    "AutosimController",
];
/// The generated part lies between these.
const MARKS: [&str; 2] = ["header`. */\n", "/* The end of what is generated. */"];

#[test]
fn the_header_is_what_the_abi_generates() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("include/autosim.h");
    let header = std::fs::read_to_string(&path).unwrap();
    let start = header.find(MARKS[0]).unwrap() + MARKS[0].len();
    let end = header.find(MARKS[1]);
    let wanted = format!("{}{}{}", &header[..start], generated(), &header[end.unwrap()..]);
    if std::env::var_os("UPDATE_DOCS").is_some() {
        return std::fs::write(path, wanted).unwrap();
    }
    assert!(header == wanted, "the header is stale; run this test with UPDATE_DOCS=1");
}

#[test]
fn every_type_with_a_c_layout_is_in_the_header() {
    assert_eq!(SOURCES.concat().matches("#[repr(C)]").count(), STRUCTS.len());
}

fn generated() -> String {
    let mut c = format!("\n#define AUTOSIM_ABI_VERSION {ABI_VERSION}\n\n");
    for (name, prefix) in ENUMS {
        let variant = |it: &str| format!("{prefix}{},", shouted(it));
        c += &format!("enum {{\n{}}};\n\n", members(item(&format!("enum {name}")).1, variant));
    }
    for name in STRUCTS {
        let (about, body) = item(&format!("struct {name}"));
        let name = c_type(name);
        let fields = members(body, |it| declaration(it.trim_start_matches("pub ")) + ";");
        c += &format!("{about}typedef struct {name} {{\n{fields}}} {name};\n\n");
    }
    c
}

/// The comment of the item with this heading, and what is between its braces.
fn item(heading: &str) -> (String, &'static str) {
    let heading = format!("pub {heading} {{\n");
    let (before, rest) = SOURCES.iter().find_map(|it| it.split_once(&heading)).unwrap();
    let above = before.rsplit("\n\n").next().unwrap().lines();
    let about = above.filter(|line| line.starts_with("///")).map(|line| comment(line) + "\n");
    (about.collect(), rest.split_once("\n}").unwrap().0)
}

fn comment(line: &str) -> String {
    let line =
        line.replace("a [`Kind`]", "an AUTOSIM_KIND_ number").replace("[`ABI_", "[`AUTOSIM_ABI_");
    line.replace("///", "//").replace("[`", "`").replace("`]", "`")
}

/// Translates each field or variant, however many lines it has, and keeps the comments.
fn members(body: &str, translate: impl Fn(&str) -> String) -> String {
    let mut c = String::new();
    let mut member = String::new();
    for line in body.lines().map(str::trim) {
        if line.starts_with("///") {
            c += &format!("    {}\n", comment(line));
            continue;
        }
        member += line;
        if member.ends_with(',') && member.matches('(').count() == member.matches(')').count() {
            c += &format!("    {}\n", translate(member.trim_end_matches(',')));
            member.clear();
        }
    }
    c
}

/// `NoSuchPath = 2` becomes `_NO_SUCH_PATH = 2`.
fn shouted(variant: &str) -> String {
    let letter = |it: char| if it.is_uppercase() { format!("_{it}") } else { it.to_string() };
    variant.chars().map(letter).collect::<String>().to_uppercase()
}

/// Of `name: Type`.
fn declaration(rust: &str) -> String {
    let (name, kind) = rust.split_once(':').map(|it| (it.0.trim(), it.1.trim())).unwrap();
    let kind = kind.strip_prefix("Option<").map_or(kind, |it| it.trim_end_matches('>'));
    if let Some(function) = kind.strip_prefix("unsafe extern \"C\" fn(") {
        let (parameters, result) = function.split_once(')').unwrap();
        let parameters: Vec<_> = parameters.split_terminator(',').map(declaration).collect();
        let result = result.strip_prefix(" -> ").unwrap_or("c_void");
        declaration(&format!("(*{name})({}): {result}", parameters.join(", ")))
    } else if let Some((item, count)) = kind.trim_matches(['[', ']']).split_once("; ") {
        format!("{} {name}[{count}]", c_type(item))
    } else {
        format!("{} {name}", c_type(kind)).replace("* ", "*")
    }
}

fn c_type(rust: &str) -> String {
    match rust.split_once(' ') {
        Some(("*mut", target)) => format!("{} *", c_type(target)),
        Some(("*const", target)) if target.starts_with('*') => format!("{}const *", c_type(target)),
        Some(("*const", target)) => format!("const {} *", c_type(target)),
        _ => match rust {
            "u8" | "u32" | "u64" => format!("uint{}_t", &rust[1..]),
            "i32" => "int32_t".into(),
            "f64" => "double".into(),
            "usize" => "size_t".into(),
            "c_void" | "c_char" => rust[2..].into(),
            _ if STRUCTS.contains(&rust) => {
                format!("Autosim{}", rust.trim_start_matches("Autosim"))
            }
            _ => panic!("`{rust}` has no C type"),
        },
    }
}
