//! A file lies where PROJ puts it, or is refused by the name of its coordinate system.

use autosim_files::FileError;
use autosim_terrain::{Crs, Dem, Relief, Scale};
use autosim_world::GeoPoint;
use glam::DVec2;

use crate::tiff_writer::Tiff;
use crate::{decode, grid, with_prj};

/// A code, a point in that system, and its latitude and longitude on WGS 84 by PROJ 9.5.
const POINTS: [(u16, [f64; 2], [f64; 2]); 36] = [
    (25832, [515000.0, 5394000.0], [48.6988564, 9.2038530]), // ETRS89 / UTM zone 32N
    (26918, [584000.0, 4506000.0], [40.7006270, -74.0057001]), // NAD83 / UTM zone 18N
    (6339, [531000.0, 5039000.0], [45.5038428, -122.6031821]), // NAD83(2011) / UTM zone 10N
    (28356, [334000.0, 6247000.0], [-33.9043350, 151.2045706]), // GDA94 / MGA zone 56
    (7855, [324000.0, 5814000.0], [-37.8044383, 145.0007827]), // GDA2020 / MGA zone 55
    (31983, [337000.0, 7400000.0], [-23.5020138, -46.5963537]), // SIRGAS 2000 / UTM zone 23S
    (3100, [382000.0, 3951000.0], [35.6958650, 139.6957712]), // JGD2000 / UTM zone 54N
    (6691, [382000.0, 3951000.0], [35.6958650, 139.6957712]), // JGD2011 / UTM zone 54N
    (6677, [-12000.0, -33000.0], [35.7024827, 139.7007251]), // JGD2011 / Japan Plane Rectangular CS IX
    (3006, [671000.0, 6577000.0], [59.2971951, 18.0029519]), // SWEREF99 TM
    (3067, [384000.0, 6676000.0], [60.2042752, 24.9071657]), // ETRS89 / TM35FIN(E,N)
    (2193, [1751000.0, 5426000.0], [-41.3033343, 174.8037047]), // NZGD2000 / New Zealand Transverse Mercator 2000
    (2180, [637000.0, 483000.0], [52.1960262, 21.0050841]),     // ETRF2000-PL / CS92
    (23031, [430000.0, 4583000.0], [41.3936396, 2.1615442]),    // ED50 / UTM zone 31N
    (26710, [563000.0, 5115000.0], [46.1874216, -122.1848307]), // NAD27 / UTM zone 10N
    (27700, [325000.0, 668000.0], [55.8992530, -3.2009961]),    // OSGB36 / British National Grid
    (31467, [3515000.0, 5396000.0], [48.7013900, 9.2027525]), // DHDN / 3-degree Gauss-Kruger zone 3
    (32233, [500000.0, 1105000.0], [9.9963124, 15.0001539]),  // WGS 72 / UTM zone 33N
    (2263, [1012000.0, 194000.0], [40.6991184, -73.8999223]), // NAD83 / New York Long Island (ftUS)
    (2154, [912000.0, 6459000.0], [45.1976875, 5.7004299]),   // RGF93 v1 / Lambert-93
    (27572, [597000.0, 2422000.0], [48.7964133, 2.2956935]),  // NTF (Paris) / Lambert zone II
    (3112, [-100000.0, -2842000.0], [-24.9976568, 132.9978112]), // GDA94 / Geoscience Australia Lambert
    (5070, [-760000.0, 1923000.0], [40.0002687, -104.9945052]),  // NAD83 / Conus Albers
    (3577, [1362000.0, -3902000.0], [-34.9986849, 146.9957669]), // GDA94 / Australian Albers
    (3035, [4878000.0, 4139000.0], [59.9975569, 19.9943667]),    // ETRS89-extended / LAEA Europe
    (3395, [3340000.0, 6414000.0], [50.0027527, 30.0037305]),    // WGS 84 / World Mercator
    (3857, [3340000.0, 6446000.0], [49.9984072, 30.0037305]),    // WGS 84 / Pseudo-Mercator
    (3413, [-191000.0, -2180000.0], [69.9962034, -50.0071652]), // WGS 84 / NSIDC Sea Ice Polar Stereographic North
    (3031, [322000.0, -1291000.0], [-77.7985235, 165.9950885]), // WGS 84 / Antarctic Polar Stereographic
    (28992, [122000.0, 490000.0], [52.3968491, 4.9023589]),     // Amersfoort / RD New
    (2056, [2620000.0, 1094000.0], [45.9972647, 7.6967857]),    // CH1903+ / LV95
    (3078, [580000.0, 384000.0], [44.0029743, -85.0001699]),    // NAD83 / Michigan Oblique Mercator
    (5514, [-744000.0, -1041000.0], [50.1039335, 14.4009328]),  // S-JTSK / Krovak East North
    (4230, [-3.7, 40.4], [40.3988189, -3.7013051]),             // ED50
    (4807, [3.0, 50.0], [44.9999894, 5.0366582]),               // NTF (Paris)
    (4301, [139.7, 35.7], [35.7032350, 139.6967710]),           // Tokyo
];
const ED50: &str = r#"PROJCS["ED_1950_UTM_Zone_31N",GEOGCS["GCS_European_1950",
    DATUM["D_European_1950",SPHEROID["International_1924",6378388.0,297.0]],PRIMEM["Greenwich",0.0],
    UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],
    PARAMETER["False_Easting",500000.0],PARAMETER["Central_Meridian",3.0],
    PARAMETER["Scale_Factor",0.9996],UNIT["Meter",1.0]]"#;

fn point_in(code: u16) -> [f64; 2] {
    POINTS.iter().find(|it| it.0 == code).unwrap().1
}

/// The middle of the grid is, to 10 cm, where the point of a system is.
#[track_caller]
fn assert_placed(dem: Result<Dem, FileError>, code: u16) -> Crs {
    let dem = dem.unwrap();
    let [lat, lon] = POINTS.iter().find(|it| it.0 == code).unwrap().2;
    let projection = dem.crs().projection().unwrap_or_else(|| panic!("{:?}", dem.crs()));
    let place = projection.to_earth(dem.centre());
    assert!((place.lat - lat).abs() < 1e-6 && (place.lon - lon).abs() < 1e-6, "{code}: {place:?}");
    let back = projection.to_file(place, dem.centre());
    assert!(((back - dem.centre()) / dem.spacing() * dem.spacing_in_metres()).length() < 0.02);
    dem.crs()
}

#[test]
fn national_grids_lie_where_proj_puts_them_and_stay_there_when_written() {
    let folder = tempfile::tempdir().unwrap();
    for (code, point, _) in POINTS {
        let is_geographic = (4000..5000).contains(&code);
        let keys =
            if is_geographic { [(1024, 2), (2048, code)] } else { [(1024, 1), (3072, code)] };
        let dem = Tiff::new(point, &keys, &[]).read().unwrap();
        for name in ["a.tif", "a.asc", "a.png"] {
            let path = folder.path().join(name);
            dem.write(&path).unwrap();
            assert_eq!(assert_placed(Dem::read(&path, &Scale::default()), code), dem.crs());
        }
        assert_eq!(assert_placed(Ok(dem), code).epsg(), Some(code.into()));
    }
}

#[test]
fn a_prj_of_any_dialect_is_placed_by_its_definition() {
    let wkt2 = r#"PROJCRS["mine",BASEGEOGCRS["NAD83",DATUM["North American Datum 1983",
        ELLIPSOID["GRS 1980",6378137,298.257222101,LENGTHUNIT["metre",1]]]],CONVERSION["a ""b"" c",
        METHOD["Lambert Conic Conformal (2SP)"],
        PARAMETER["Latitude of false origin",40.1666666666667,ANGLEUNIT["degree",0.0174532925199433]],
        PARAMETER["Longitude of false origin",-74],PARAMETER["Latitude of 1st standard parallel",41.0333333333333],
        PARAMETER["Latitude of 2nd standard parallel",40.6666666666667],
        PARAMETER["Easting at false origin",300000,LENGTHUNIT["metre",1]]],CS[Cartesian,2],
        AXIS["easting (X)",east,LENGTHUNIT["US survey foot",0.304800609601219]],AXIS["northing (Y)",north]]"#;
    let albers = "Projection ALBERS\nDatum NAD83\nUnits METERS\nParameters\n29 30 0.0 /* 1st\n\
                  45 30 0.0\n-96 0 0.0\n23 0 0.0\n0.0\n0.0";
    let cases = [
        (ED50, 23031),
        (wkt2, 2263),
        ("Projection UTM\nZone 10\nDatum NAD27\nUnits METERS", 26710),
        ("Projection UTM\nZone 56\nDatum GDA94\nUnits METERS\nYshift 10000000.0", 28356),
        ("Projection STATEPLANE\nFipszone 3104\nDatum NAD83\nUnits FEET", 2263),
        (albers, 5070),
        ("EPSG:3006\n", 3006),
    ];
    for (prj, code) in cases {
        assert_eq!(assert_placed(with_prj(point_in(code), prj), code).epsg(), Some(code.into()));
    }
}

#[test]
fn a_system_without_a_code_is_placed_by_its_keys_and_its_own_shift() {
    let by_conversion = [(1024, 1), (2048, 4230), (3072, 32767), (3074, 16031)];
    assert_placed(Tiff::new(point_in(23031), &by_conversion, &[]).read(), 23031);

    let in_feet = point_in(25832).map(|it| it / 0.3048);
    let dem = Tiff::new(in_feet, &[(1024, 1), (3072, 25832), (3076, 9002)], &[]).read();
    assert_eq!(assert_placed(dem, 25832).epsg(), None);

    let numbers: [(u16, &[f64]); 8] = [
        (2057, &[6_377_563.396]),
        (2059, &[299.324_964_6]),
        (2062, &[446.448, -125.157, 542.06, 0.15, 0.247, 0.842, -20.489]),
        (3080, &[-2.0]),
        (3081, &[49.0]),
        (3082, &[4e5]),
        (3083, &[-1e5]),
        (3092, &[0.999_601_271_7]),
    ];
    let dem = Tiff::new(point_in(27700), &[(1024, 1), (3072, 32767), (3075, 1)], &numbers).read();
    let folder = tempfile::tempdir().unwrap();
    for name in ["a.tif", "a.asc", "a.raw"] {
        dem.as_ref().unwrap().write(&folder.path().join(name)).unwrap();
        assert_placed(Dem::read(&folder.path().join(name), &Scale::default()), 27700);
    }
}

#[test]
fn a_usgs_dem_has_its_datum_and_may_be_in_state_plane_feet() {
    let read = |system: i32, zone: i32, unit: i32, datum: i32, [x, y]: [f64; 2]| {
        let corners = [x, y].repeat(4).iter().map(|it| format!("{it:24.1}")).collect::<String>();
        let units = format!("{:156}{system:6}{zone:6}{:360}{unit:6}{:6}{:6}", "", "", 2, 4);
        let sizes = format!("{:78}{:12}{:12}{:12}{:6}{:6}{:26}{datum:2}", "", 10, 10, 1, 1, 1, "");
        let text = format!("{:1024}1 1 1 1 {x} {y} 0 0 0 100", units + &corners + &sizes);
        decode("a.dem", text.as_bytes(), &Scale::default())
    };
    assert_placed(read(1, 10, 2, 1, point_in(26710)), 26710);
    assert_placed(read(1, 33, 2, 2, point_in(32233)), 32233);
    assert_placed(read(2, 3104, 1, 4, point_in(2263)), 2263);
    assert!(
        read(1, 4, 2, 5, [6e5, 2.36e6]).unwrap().crs().describe_shift().unwrap().contains("Hawaii")
    );
    assert!(read(1, 4, 2, 9, [6e5, 2.36e6]).unwrap_err().cause.contains("number 9"));
}

#[test]
fn what_cannot_be_placed_is_refused_by_name() {
    let coded = |code| Tiff::new([1e4, 1e4], &[(1024, 1), (3072, code)], &[]).read();
    let edited = |old, new| with_prj(point_in(23031), &ED50.replace(old, new));
    let cases = [
        (coded(27200), "NZGD49 / New Zealand Map Grid (EPSG:27200)"),
        (coded(2065), "do not run east and north"),
        (coded(1234), "EPSG:1234"),
        (edited("European_1950", "Atlantis"), "its datum, D_Atlantis, is not known"),
        (edited("Transverse_Mercator", "Bonne"), "ED_1950_UTM_Zone_31N"),
        (edited("0.9996", "0"), "out of range"),
        (edited("]]", "]"), "damaged"),
        (with_prj([0.0; 2], &"A[".repeat(100_000)), "damaged"),
    ];
    for (dem, phrase) in cases {
        let crs = dem.unwrap().crs();
        assert!(crs.projection().is_none() && crs.refusal().unwrap().contains(phrase), "{crs:?}");
    }
    let in_degrees = Tiff::new([10.0, 10.0], &[(1024, 2), (2048, 4004)], &[]).read();
    assert!(in_degrees.unwrap_err().cause.contains("Bessel 1841 ellipsoid (EPSG:4004)"));
}

#[test]
fn a_datum_far_from_its_own_land_is_warned_of() {
    let warning = |point| with_prj(point, "EPSG:4230").unwrap().warning();
    assert_eq!(warning([2.0, 41.0]), None);
    assert!(warning([120.0, 41.0]).unwrap().contains("ED50"));
}

#[test]
fn ground_in_feet_has_its_true_slope_in_the_world() {
    let [x, y] = point_in(2263);
    let foot = 1200.0 / 3937.0;
    let dem = grid([x - 200.0, y - 150.0], 10.0, Crs::from_epsg(2263), |at| (at.x - x) * foot);
    let on_earth =
        Relief::new(vec![dem.clone()], GeoPoint { lat: 40.6991184, lon: -73.8999223 }, None);
    assert!((on_earth.unwrap().height_at(DVec2::X * 50.0) - 50.0).abs() < 0.02);
    let own = Relief::in_own_frame(dem);
    assert!((own.height_at(DVec2::new(x, y) * foot + DVec2::X * 50.0) - 50.0).abs() < 0.001);
}

#[test]
fn tiles_on_different_datums_are_joined_at_their_places_on_earth() {
    let lat = |crs: &Crs, at| (crs.projection().unwrap().to_earth(at).lat - 41.39) * 1e4;
    let tiles = [(25831, 429_000.0), (23031, 430_000.0)].map(|(code, west)| {
        let crs = grid([west, 4_583_000.0], 30.0, Crs::from_epsg(code), |_| 0.0).crs();
        grid([west, 4_583_000.0], 30.0, crs.clone(), |at| lat(&crs, at))
    });
    let joined = Dem::join(tiles.to_vec()).unwrap();
    let place = DVec2::new(430_800.0, 4_583_300.0);
    assert!((joined.height_at(place) - lat(&joined.crs(), place)).abs() < 0.01);
}
