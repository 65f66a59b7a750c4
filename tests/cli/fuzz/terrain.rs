//! Elevation files, through the readers and on to heights in the world frame.

use std::io::{Cursor, Write};
use std::path::Path;

use autosim_terrain::{Crs, Dem, Relief, Scale};
use autosim_world::GeoPoint;
use fastrand::Rng;
use glam::DVec2;

use super::{fuzz, mutate};
use crate::maps::usgs_dem;
use crate::sandbox::Sandbox;

const ARC_INFO: &str = "Projection LAMBERT\nDatum NAD27\nZunits 100\nUnits FEET\nYshift 0\n\
                        Parameters\n33 0 0\n45 0 0\n-96 0 0\n23 0 0\n0.0\n0.0";
const AUX_XML: &str = r#"<PAMDataset><PAMRasterBand band="1"><Scale>0.1</Scale>
    <Offset>5</Offset><UnitType>ft</UnitType></PAMRasterBand></PAMDataset>"#;

fn read(path: &Path) -> bool {
    let Ok(dem) = Dem::read(path, &Scale::default()) else { return false };
    let origin = dem.crs().projection().map_or(GeoPoint::default(), |it| it.to_earth(dem.centre()));
    if let Ok(relief) = Relief::new(vec![dem], origin, None) {
        let (min, max) = relief.extent();
        assert!([min, max, DVec2::ZERO].iter().all(|&it| relief.height_at(it).is_finite()));
    }
    true
}

/// A small grid in each format that is written, with the files beside it.
fn written() -> Sandbox {
    let sandbox = Sandbox::new();
    let corner = DVec2::new(5e5, 5e6);
    let dem = Dem::from_fn([5, 4], corner, DVec2::splat(30.0), Crs::from_epsg(32633), |at| {
        (at - corner).length() as f32
    });
    for name in ["a.asc", "a.tif", "a.png", "a.raw"] {
        dem.as_ref().unwrap().write(&sandbox.path(name)).unwrap();
    }
    sandbox
}

#[test]
fn damaged_coordinate_systems_and_metadata_are_refused_or_give_finite_heights() {
    let files = written();
    let corner = DVec2::new(5e5, 2e5);
    let mut systems = vec![ARC_INFO.to_owned()];
    for code in [2056, 2263, 3035, 3413, 3857, 5070, 5514, 27572, 28992] {
        let dem = Dem::from_fn([1, 1], corner, DVec2::ONE, Crs::from_epsg(code), |_| 0.0);
        dem.unwrap().write(&files.path("b.asc")).unwrap();
        systems.push(files.read("b.prj"));
    }
    fuzz("coordinate_systems", 600, |case| {
        let system = case.random.choice(&systems).unwrap();
        let mut texts = [system.clone(), AUX_XML.to_owned()];
        let damaged = &mut texts[usize::from(case.random.u8(..4) == 0)];
        *damaged = mutate::text(&mut case.random, damaged);
        case.write("a.prj", &texts[0]);
        case.write("a.asc.aux.xml", &texts[1]);
        read(&case.write("a.asc", files.read("a.asc")))
    });
}

#[test]
fn damaged_text_grids_are_refused_or_give_finite_heights() {
    let files = written();
    fuzz("text_grids", 900, |case| {
        let mut change = |text: &str, odds: u8| match case.random.u8(..odds) {
            0 => text.to_owned(),
            _ => mutate::text(&mut case.random, text),
        };
        let grid = change(&files.read("a.asc"), 4);
        let system = change(&files.read("a.prj"), 2);
        let scale = change(&files.read("a.raw.toml"), 100);
        case.write("a.prj", system);
        case.write("a.raw.toml", scale);
        let quadrangle = in_fixed_fields(&mut case.random, &usgs_dem(95.0));
        read(&match case.random.u8(..3) {
            0 => case.write("a.asc", grid),
            1 => case.write("a.dem", quadrangle),
            _ => case.write("a.raw", std::fs::read(files.path("a.raw")).unwrap()),
        })
    });
}

/// Changes one word, and leaves the others in their columns.
fn in_fixed_fields(random: &mut Rng, text: &str) -> String {
    let words: Vec<&str> = text.split_whitespace().collect();
    let word = random.choice(words).unwrap();
    let new = mutate::text(random, word);
    let end = word.as_ptr().addr() - text.as_ptr().addr() + word.len();
    let width = word.len().max(new.len()).min(end);
    format!("{}{new:>width$}{}", &text[..end - width], &text[end..])
}

/// Damages one chunk of a PNG, and gives it a true checksum.
pub fn in_one_chunk(random: &mut Rng, png: &[u8]) -> Vec<u8> {
    let mut out = png[..8].to_vec();
    let mut rest = &png[8..];
    for is_chosen in [random.bool()].into_iter().flat_map(|it| [it, !it, false]) {
        let length = u32::from_be_bytes(*rest.first_chunk().unwrap()) as usize;
        let chunk = rest.split_off(..length + 12).unwrap();
        let data = &chunk[8..8 + length];
        let data = if is_chosen { mutate::bytes(random, data) } else { data.to_vec() };
        out.extend(crate::maps::png_chunk(&chunk[4..8], &data));
    }
    out
}

#[test]
fn damaged_pictures_and_archives_are_refused_or_give_finite_heights() {
    let files = written();
    let [tiff, png] = ["a.tif", "a.png"].map(|it| std::fs::read(files.path(it)).unwrap());
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for name in ["a.asc", "a.prj", "a.tif"] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(&std::fs::read(files.path(name)).unwrap()).unwrap();
    }
    let archive = archive.finish().unwrap().into_inner();
    fuzz("binary_grids", 900, |case| {
        let random = &mut case.random;
        let bytes = match random.u8(..4) {
            0 => in_one_chunk(random, &png),
            1 => mutate::bytes(random, &archive),
            _ => mutate::bytes(random, &tiff),
        };
        case.write("grid.toml", files.read("a.png.toml"));
        read(&case.write("grid", bytes))
    });
}
