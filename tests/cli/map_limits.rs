//! Maps, elevation and models past a limit are refused with their cause, in little memory and time.

use std::io::{Cursor, Write};
use std::process::Command;

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};

use crate::fuzz::mutate::{field, varint};
use crate::maps::{pbf_block, png_chunk, usgs_dem};
use crate::sandbox::{Ended, Sandbox};
use crate::time_limit::TimeLimited;

const MEBIBYTE: usize = 1 << 20;
const BOMB: &str = "it unpacks to over 250 times its size";

/// Gives a file to a command that has 600 MB of address space and 20 CPU seconds.
#[track_caller]
fn refuses(command: &str, name: &str, contents: impl AsRef<[u8]>, cause: &str) {
    let sandbox = Sandbox::new();
    sandbox.write(name, contents);
    sandbox.write("model.toml", format!("[[model]]\nfile = '{name}'\nposition = [0, 0]"));
    let line =
        format!("ulimit -v 600000; ulimit -t 20; exec \"$0\" {}", command.replace("{}", name));
    let mut shell = Command::new("sh");
    shell.args(["-c", &line, env!("CARGO_BIN_EXE_autosim")]).current_dir(sandbox.path(""));
    Ended::from(shell.env("AUTOSIM_CACHE", "").output_in_time().unwrap()).fails(2, &[name, cause]);
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::best());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut packer = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// Packed files may be joined end to end, so 8 GiB take no time to make.
fn bomb(pack: fn(&[u8]) -> Vec<u8>, start: &str, filler: &[u8]) -> Vec<u8> {
    [pack(start.as_bytes()), pack(filler).repeat(8192 * MEBIBYTE / filler.len())].concat()
}

#[test]
fn gzip_and_bzip2_bombs_are_refused() {
    let comment = format!("<!--{}-->", " ".repeat(MEBIBYTE / 2));
    for pack in [gzip, bzip2] {
        refuses("world info {}", "a.osm.gz", bomb(pack, "<osm>", comment.as_bytes()), BOMB);
    }
    let text = bomb(gzip, r#"{"remark":""#, &[b'a'; MEBIBYTE]);
    refuses("world info {} --bbox 1,1,2,2", "a.json.gz", text, BOMB);
    refuses("terrain info {}", "N42E001.hgt.gz", bomb(gzip, "", &[0; MEBIBYTE]), BOMB);
}

#[test]
fn a_zip_bomb_is_refused_whatever_size_it_declares() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("N42E001.hgt", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(&[0; MEBIBYTE]).unwrap();
    let archive = archive.finish().unwrap().into_inner();
    for (size, cause) in [(1_u32 << 30, BOMB), (100, "damaged")] {
        let mut archive = archive.clone();
        let entry = archive.windows(4).rposition(|it| it == b"PK\x01\x02").unwrap();
        archive[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
        refuses("terrain info {}", "a.zip", archive, cause);
    }
}

/// A file of thirty such blocks.
fn pbf(block: &[u8]) -> Vec<u8> {
    let mut packer = ZlibEncoder::new(Vec::new(), Compression::best());
    packer.write_all(block).unwrap();
    let size = field(0x10, &varint(block.len() as u64));
    let blob = [size, field(0x1a, &packer.finish().unwrap())].concat();
    [pbf_block("OSMHeader", &field(0x0a, b"")), pbf_block("OSMData", &blob).repeat(30)].concat()
}

#[test]
fn a_pbf_block_that_would_fill_the_memory_is_refused_unread() {
    let strings = field(0x0a, b"");
    let empty_way = field(0x1a, &field(0x08, &[1]));
    let ways = [strings.clone(), field(0x12, &empty_way.repeat(4 * MEBIBYTE))].concat();
    refuses("world info {}", "a.pbf", pbf(&ways), "over three million entries");
    let padded = |bytes| pbf(&[strings.clone(), field(0x7a, &vec![0; bytes])].concat());
    refuses("world info {}", "a.pbf", padded(16 * MEBIBYTE), BOMB);
    refuses("world info {}", "a.pbf", padded(33 * MEBIBYTE), "larger than the format allows");
}

#[test]
fn a_pbf_of_endless_nodes_or_one_endless_tag_is_refused() {
    let file = |strings: &[u8], dense: &[u8]| {
        let table = [field(0x0a, b""), field(0x0a, strings)].concat();
        pbf(&[field(0x0a, &table), field(0x12, &field(0x12, dense))].concat())
    };
    let nodes = |count| [0x0a, 0x42, 0x4a].map(|key| field(key, &vec![0; count])).concat();
    refuses("world info {}", "a.pbf", file(b"", &nodes(MEBIBYTE)), BOMB);
    let tagged = [nodes(1), field(0x52, &[1; 100_000])].concat();
    refuses("world info {}", "a.pbf", file(&[b'a'; 100_000], &tagged), "far longer than any");
}

#[test]
fn a_huge_declared_size_is_refused() {
    let png = |side: u32| {
        let header = [&side.to_be_bytes()[..], &side.to_be_bytes(), &[16, 0, 0, 0, 0]].concat();
        [&b"\x89PNG\r\n\x1a\n"[..], &png_chunk(b"IHDR", &header), &png_chunk(b"IDAT", b"x")]
            .concat()
    };
    refuses("terrain info {}", "a.png", png(16_000), "cannot hold a grid of 16000 by 16000");
    refuses("terrain info {}", "a.png", png(100_000), "over the limit of 268 million samples");
    let tags = [(256, 16_000), (257, 16_000), (258, 16), (262, 1), (273, 8), (279, 1)];
    let entries =
        tags.map(|(tag, value): (u16, u16)| [tag, 3, 1, 0, value, 0].map(u16::to_le_bytes));
    let tiff = [b"II*\0\x08\0\0\0\x06\0", entries.as_flattened().as_flattened(), &[0; 4]].concat();
    refuses("terrain info {}", "a.tif", tiff, "cannot hold a grid of 16000 by 16000");
    refuses("terrain info {}", "a.dem", usgs_dem(3e9), "cannot hold a grid of 2 by");
    let grid = "ncols 16000\nnrows 16000\nxllcorner 0\nyllcorner 0\ncellsize 1\n0";
    refuses("terrain info {}", "a.asc", grid, "but it holds 1");
    refuses("world info {}", "a.toml", "[terrain.generate]\nsize = 1e6\ncell = 1", "the limit");
    let piece = [&1_u32.to_le_bytes()[..], &(1_u32 << 30).to_le_bytes(), &[0; 64]].concat();
    let id = autosim_world::ContentId::of(&piece).0;
    let length = (piece.len() as u32).to_le_bytes();
    let version = autosim_world::WORLD_FORMAT_VERSION.to_le_bytes();
    let world = [&b"AUTOSIMW"[..], &version, &[1, 0, 0, 0], &id, &length, &piece].concat();
    refuses("world info {}", "a.world", world, "damaged");
}

#[test]
fn deep_nesting_is_refused() {
    let deep = "[".repeat(100_000);
    refuses("world info {}", "a.osm", format!("<osm>{}", "<a>".repeat(100_000)), "nested");
    let json = format!(r#"{{"elements":[{{"tags":{{"a":{deep}"#);
    refuses("world info {}", "a.json", json, "recursion limit");
    refuses("world info {}", "a.toml", format!("a = {deep}"), "recurs");
    refuses("world info model.toml", "a.gltf", format!(r#"{{"extras":{deep}"#), "not a sound glTF");
}

#[test]
fn a_few_nodes_that_would_make_endless_work_are_refused() {
    let map = |places: Vec<(f64, f64)>, ways: Vec<[usize; 2]>| {
        let nodes = places.iter().enumerate();
        let nodes =
            nodes.map(|(id, (lat, lon))| format!("<node id='{id}' lat='{lat}' lon='{lon}'/>"));
        let ways = ways.iter().enumerate().map(|(id, [a, b])| {
            format!(
                "<way id='{id}'><nd ref='{a}'/><nd ref='{b}'/><tag k='highway' v='road'/></way>"
            )
        });
        format!("<osm>{}</osm>", nodes.chain(ways).collect::<String>())
    };
    let rows = |length: f64| {
        (0..2000).flat_map(move |at| [0.0, length].map(|lon| (f64::from(at) * 1e-6, lon)))
    };
    let pairs = |count: usize| (0..count).map(|at| [2 * at, 2 * at + 1]).collect::<Vec<_>>();
    refuses("world info {}", "a.osm", map(rows(1.0).collect(), pairs(2000)), "km of road");
    let tangle = "roads lie in a tangle";
    refuses("world info {}", "a.osm", map(rows(0.002).collect(), pairs(2000)), tangle);
    let spokes = (0..2000).map(|at| [0, 2 * at + 1]).collect();
    refuses("world info {}", "a.osm", map(rows(0.002).collect(), spokes), tangle);
}
