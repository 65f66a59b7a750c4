//! A file's values become metres, whatever their unit and scale.

use autosim_files::FileError;
use autosim_terrain::{Dem, Scale};
use glam::DVec2;

use crate::tiff_writer::Tiff;
use crate::{decode_all, with_prj};

const US_FEET: f64 = 1000.0 * 1200.0 / 3937.0;

fn in_utm(vertical: &[(u16, u16)]) -> Tiff {
    Tiff::new([5e5, 45e5], &[&[(1024, 1), (3072, 26918)], vertical].concat(), &[])
}

fn metadata(items: &[(&str, &str)]) -> String {
    let item = |(role, text): &(&str, &str)| {
        format!(r#"<Item name="A" sample="0" role="{role}">{text}</Item>"#)
    };
    let other = r#"<Item name="SCALE">7</Item><Item name="A" sample="1" role="scale">7</Item>"#;
    format!("<GDALMetadata>\n{}{other}</GDALMetadata>", items.iter().map(item).collect::<String>())
}

#[track_caller]
fn assert_height(dem: Result<Dem, FileError>, expected: f64) {
    let (low, high) = dem.unwrap().range().unwrap();
    assert!(low == high && (low - expected).abs() < 1e-4, "{low} to {high} for {expected}");
}

#[test]
fn a_vertical_system_or_unit_gives_the_unit_of_height() {
    assert_height(in_utm(&[]).read(), 1000.0);
    assert_height(in_utm(&[(4096, 5703)]).read(), 1000.0);
    assert_height(in_utm(&[(4096, 4979)]).read(), 1000.0);
    assert_height(in_utm(&[(4096, 6360)]).read(), US_FEET);
    assert_height(in_utm(&[(4096, 8228)]).read(), 304.8);
    assert_height(in_utm(&[(4096, 5703), (4099, 9003)]).read(), US_FEET);
    assert_height(in_utm(&[(4096, 5103), (4099, 9002)]).read(), 304.8);
    assert_height(in_utm(&[(4096, 32767), (4099, 1033)]).read(), 10.0);
    assert_height(in_utm(&[(4096, 5715)]).read(), -1000.0);
    assert_height(Tiff::new([1e6, 2e5], &[(1024, 1), (3072, 8767)], &[]).read(), US_FEET);
    for keys in [(4096, 1234), (4099, 1234)] {
        assert!(in_utm(&[keys]).read().unwrap_err().cause.contains("EPSG:1234"));
    }
}

#[test]
fn a_band_has_a_scale_an_offset_and_a_unit() {
    let read = |items: &[(&str, &str)]| in_utm(&[]).text(42112, &metadata(items)).read();
    assert_height(read(&[("scale", "0.10000000000000001"), ("offset", "0")]), 100.0);
    assert_height(read(&[("scale", "0.5"), ("offset", "-100"), ("unittype", "ft")]), 121.92);
    let units = [
        ("US survey foot", US_FEET),
        ("ftUS", US_FEET),
        ("Feet", 304.8),
        ("centimeters", 10.0),
        ("m a.s.l.", 1000.0),
    ];
    for (unit, height) in units {
        assert_height(read(&[("unittype", unit)]), height);
    }
    assert!(read(&[("unittype", "kelvin")]).unwrap_err().cause.contains("`kelvin`"));
    assert!(read(&[("scale", "tenth")]).unwrap_err().cause.contains("`tenth`"));
    let said_twice = in_utm(&[(4096, 6360)]).text(42112, &metadata(&[("unittype", "ftUS")]));
    assert_height(said_twice.read(), US_FEET);
    let tie_point = [0.0, 0.0, 0.0, 5e5, 45e5, 7.0];
    let in_z = |keys| in_utm(keys).doubles(33550, &[1.0, 1.0, 0.1]).doubles(33922, &tie_point);
    assert_height(in_z(&[(4096, 5703)]).read(), 107.0);
    assert_height(in_z(&[]).read(), 1000.0);
    let void = in_utm(&[]).text(42112, &metadata(&[("scale", "0.1")])).text(42113, "1000");
    assert!(void.read().unwrap_err().cause.contains("void"));
}

#[test]
fn gdal_metadata_beside_a_file_counts_and_is_not_left_to_spoil_a_new_one() {
    let aux = "<PAMDataset><Metadata><MDI key='Scale'>3</MDI></Metadata><PAMRasterBand band=\"1\">\
               <Offset>5</Offset><Scale>0.01</Scale><UnitType>ft</UnitType></PAMRasterBand></PAMDataset>";
    let grid = b"ncols 1 nrows 1 xllcorner 0 yllcorner 0 cellsize 1 1000";
    assert_height(decode_all(&[("a.asc", grid), ("a.asc.aux.xml", aux.as_bytes())]), 4.572);
    let tiff = in_utm(&[]).bytes();
    assert_height(decode_all(&[("a.tif", &tiff), ("a.tif.aux.xml", aux.as_bytes())]), 4.572);

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("b.tif.aux.xml"), aux).unwrap();
    assert!(in_utm(&[]).read().unwrap().write(&folder.path().join("b.tif")).is_err());
}

#[test]
fn a_prj_of_any_dialect_gives_the_unit_of_height() {
    let globe = r#"GEOGCS["a",DATUM["D_WGS_1984",SPHEROID["b",6378137,298.257223563]],UNIT["Degree",0.0174532925199433]]"#;
    let foot = r#"UNIT["Foot_US",0.3048006096012192]"#;
    let esri =
        |way| format!(r#"{globe},VERTCS["c",VDATUM["d"],PARAMETER["Direction",{way}],{foot}]"#);
    let cases = [
        (esri("1.0"), US_FEET),
        (esri("-1.0"), -US_FEET),
        (
            format!(
                r#"COMPD_CS["e",{globe},VERT_CS["c",VERT_DATUM["d",2005],{foot},AXIS["Up",UP]]]"#
            ),
            US_FEET,
        ),
        (
            format!(
                r#"COMPOUNDCRS["e",{globe},VERTCRS["c",CS[vertical,1],AXIS["H",up,LENGTH{foot}]]]"#
            ),
            US_FEET,
        ),
        (
            "Projection GEOGRAPHIC\r\nDatum NAD83\r\nZunits FEET\r\nUnits DD\r\nParameters".into(),
            US_FEET,
        ),
        ("Projection GEOGRAPHIC\nZunits 100.0".into(), 10.0),
        ("Projection GEOGRAPHIC\nZunits NO".into(), 1000.0),
        ("EPSG:7406".into(), US_FEET),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (prj, height) in cases {
        assert_height(with_prj([-100.0, 40.0], &prj), height);
        // The grid is written in metres, so the old `.prj` must go.
        let path = folder.path().join("a.asc");
        std::fs::write(path.with_extension("prj"), &prj).unwrap();
        with_prj([-100.0, 40.0], &prj).unwrap().write(&path).unwrap();
        assert_height(Dem::read(&path, &Scale::default()), height);
    }
}

#[test]
fn a_plane_in_feet_with_no_unit_of_height_is_warned_of() {
    let read = |unit| Tiff::new([1e6, 2e5], &[(1024, 1), (3072, 2263), (4099, unit)], &[]).read();
    assert!(read(0).unwrap().warning().unwrap().contains("taken for metres"));
    assert_eq!(read(9003).unwrap().warning(), None);
    assert_eq!(in_utm(&[]).read().unwrap().warning(), None);
}

#[test]
fn an_absent_tile_or_strip_is_no_data() {
    let tiled = in_utm(&[]).without(&[273, 279]).shorts(322, &[16]).shorts(323, &[16]);
    let dem = tiled.shorts(324, &[8, 0, 8, 8]).shorts(325, &[512, 0, 512, 512]).read().unwrap();
    assert_eq!((dem.voids(), dem.range()), (256, Some((1000.0, 1000.0))));
    assert!(dem.is_void(dem.extent().1) && !dem.is_void(dem.extent().0));

    let striped =
        in_utm(&[]).shorts(278, &[12]).shorts(273, &[8, 8, 0]).shorts(279, &[768, 768, 0]);
    let dem = striped.read().unwrap();
    assert_eq!((dem.voids(), dem.range()), (8 * 32, Some((1000.0, 1000.0))));
    assert!(dem.is_void(dem.extent().0) && !dem.is_void(dem.centre() + DVec2::Y));
}

#[test]
fn a_mask_makes_voids() {
    let mask = in_utm(&[]).shorts(254, &[4]).shorts(258, &[1]).shorts(262, &[4]);
    let dem = decode_all(&[("a.tif", &in_utm(&[]).bytes_with(&[mask]))]).unwrap();
    // The mask's bits are those of 1000: 11101000 00000011.
    assert_eq!(dem.voids(), 1024 * 10 / 16);
    let is_void = |column: f64| dem.is_void(dem.extent().0 + dem.spacing() * DVec2::X * column);
    assert_eq!([2.0, 3.0, 4.0].map(is_void), [false, true, false]);
}
