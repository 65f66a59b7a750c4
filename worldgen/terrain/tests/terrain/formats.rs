use std::path::Path;

use autosim_terrain::{Crs, Dem, Scale};
use glam::DVec2;

use crate::{decode, grid};

const ASC: &str = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -1\n\
                   1 2 3\n4.5 -1 6\n";

#[test]
#[ignore = "needs ../shared"]
fn real_files_agree_with_gdal() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data");
    let facts = std::fs::read(folder.join("expected.json")).unwrap();
    let facts: serde_json::Value = serde_json::from_slice(&facts).unwrap();
    for (name, facts) in facts["dem"].as_object().unwrap() {
        let mut dem = Dem::read(&folder.join("dem").join(name), &Scale::default()).unwrap();
        assert_eq!(serde_json::json!(dem.size()), facts["size"], "{name}");
        assert_eq!(dem.voids(), facts["nodata_cells"], "{name}");
        let (min, max) = dem.range().unwrap();
        assert!((min - facts["min"].as_f64().unwrap()).abs() < 1e-3, "{name}");
        assert!((max - facts["max"].as_f64().unwrap()).abs() < 1e-3, "{name}");
        dem.fill_voids();
        for sample in facts["samples"].as_array().unwrap() {
            let keys = if dem.crs().is_geographic() { ["lon", "lat"] } else { ["x", "y"] };
            let found = dem.height_at(keys.map(|key| sample[key].as_f64().unwrap()).into());
            assert!((found - sample["height"].as_f64().unwrap()).abs() < 0.01, "{name} {sample}");
        }
    }
}

#[test]
fn an_ascii_grid_runs_from_the_north_in_any_spelling() {
    let utf16: Vec<u8> =
        "\u{feff}".encode_utf16().chain(ASC.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let forms = [
        ASC.into(),
        ASC.to_uppercase().replace('\n', "\r\n").replace('.', ",").into_bytes(),
        ASC.replace("llcorner 100", "llcenter 105").replace("llcorner 200", "llcenter 205").into(),
        utf16,
    ];
    for form in forms {
        let dem = decode("grid.txt", &form, &Scale::default()).unwrap();
        assert_eq!(dem.height_at(DVec2::new(105.0, 205.0)), 4.5);
        assert_eq!(dem.height_at(DVec2::new(120.0, 215.0)), 2.5);
        assert_eq!((dem.voids(), dem.crs()), (1, Crs::Local));
    }
}

#[test]
fn an_srtm_tile_lies_where_its_name_says() {
    let bytes: Vec<u8> =
        (0..1201 * 1201).flat_map(|at: i32| ((at / 1201) as i16).to_be_bytes()).collect();
    let dem = decode("s34w071.SRTMGL3.hgt", &bytes, &Scale::default()).unwrap();
    assert!((dem.height_at(DVec2::new(-70.5, -33.25)) - 300.0).abs() < 1e-6);
    assert!(
        decode("hill.hgt", &bytes, &Scale::default()).unwrap_err().cause.contains("N42E001.hgt")
    );
}

#[test]
fn usgs_profiles_may_be_ragged_and_in_feet() {
    let corners = [0.0, 25.0, 0.0, 95.0, 30.0, 95.0, 30.0, 25.0].map(|it| format!("{it:20.1}D+00"));
    let units = format!("{:156}{:6}{:6}{:360}{:6}{:6}{:6}", "", 1, 10, "", 2, 1, 4);
    let header =
        format!("{units}{}{:78}{:12}{:12}{:12}{:6}{:6}", corners.concat(), "", 30, 30, 1, 1, 2);
    let profiles =
        ["1 1 2 1 0.0D+00 30.0 0.0 0 0 100-32767", "1 2 3 1 30.0 30.0 10.0 0 0 0 90 190"];
    let text = format!("{header:1024}{:1024}{:1024}", profiles[0], profiles[1]);
    let dem = decode("quad", text.as_bytes(), &Scale::default()).unwrap();
    assert_eq!((dem.size(), dem.voids()), ([2, 5], 6));
    let marked = format!("\u{feff}{text}");
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [utf16, marked.into_bytes()] {
        assert_eq!(decode("quad", &bytes, &Scale::default()).unwrap().range(), dem.range());
    }
    assert!((dem.height_at(DVec2::new(0.0, 30.0)) - 30.48).abs() < 1e-4);
    assert!((dem.height_at(DVec2::new(30.0, 90.0)) - 60.96).abs() < 1e-4);
}

#[test]
fn a_raw_map_needs_its_scale_and_a_square_one_tells_its_depth() {
    let scale =
        Scale { pixel_size: Some(2.0), height_range: Some([10.0, 20.0]), ..Scale::default() };
    for bytes in [&[255, 0, 0, 0][..], &[255, 255, 0, 0, 0, 0, 0, 0]] {
        let dem = decode("map.raw", bytes, &scale).unwrap();
        assert_eq!(dem.height_at(DVec2::new(-1.0, 1.0)), 20.0);
        assert_eq!(dem.height_at(DVec2::ZERO), 12.5);
        assert!(
            decode("map.raw", bytes, &Scale::default()).unwrap_err().cause.contains("--pixel-size")
        );
    }
}

#[test]
fn what_is_written_reads_back_in_place_and_survives_damage() {
    let folder = tempfile::tempdir().unwrap();
    let mut random = fastrand::Rng::with_seed(3);
    let systems = [
        ([-50.0, 20.0], 2.5, Crs::Local),
        ([7.0, 43.0], 0.001, Crs::wgs84()),
        ([5e5, 6e6], 30.0, Crs::from_epsg(32733)),
        ([5e5, 5e6], 30.0, Crs::from_epsg(26710)),
        ([1e6, 5e6], 30.0, Crs::from_epsg(3857)),
        ([1e6, 2e5], 10.0, Crs::from_epsg(2263)),
    ];
    for (index, (corner, spacing, crs)) in systems.into_iter().enumerate() {
        let dem = grid(corner, spacing, crs.clone(), |at| {
            ((at - DVec2::from(corner)) / spacing).dot(DVec2::new(1.0, 7.0))
        });
        for ending in ["asc", "tif", "png", "raw"] {
            let path = folder.path().join(format!("{index}.{ending}"));
            dem.write(&path).unwrap();
            let back = Dem::read(&path, &Scale::default()).unwrap();
            let place = DVec2::from(corner) + DVec2::new(3.5, 20.0) * spacing;
            assert_eq!((back.crs(), back.size()), (crs.clone(), dem.size()), "{ending}");
            assert!((back.height_at(place) - 143.5).abs() < 0.01, "{ending}");

            let bytes = std::fs::read(&path).unwrap();
            assert!(decode("file", &bytes[..bytes.len() / 2], &Scale::default()).is_err());
            for _ in 0..20 {
                let mut damaged = bytes.clone();
                damaged[random.usize(..bytes.len())] = random.u8(..);
                _ = decode("file", &damaged, &Scale::default());
            }
        }
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    let cases = [
        (ASC.replace("4.5", "x"), "a.asc:8: `x` is not a number"),
        (ASC.replace("nrows 2", "nrows 2000000000"), "a.asc: its header promises 3 by 2000000000"),
        (ASC.replace("cellsize 10", "cellsize 0"), "a.asc: a grid cannot"),
        (ASC.replace("cellsize 10\n", ""), "a.asc: its header has no `cellsize`"),
        ("hello".into(), "a.asc: this is not SRTM"),
    ];
    for (text, start) in cases {
        let message = decode("a.asc", text.as_bytes(), &Scale::default()).unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}
