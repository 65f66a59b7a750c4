//! Elevation in any coordinate system, under maps and planned roads.

use crate::opendrive::VILLAGE;
use crate::sandbox::Sandbox;

/// Writes a grid of 41 by 41 samples about `middle` that rises by `rise` for each column.
fn write_slope(sandbox: &Sandbox, name: &str, prj: &str, middle: [f64; 2], cell: f64, rise: f64) {
    let [x, y] = middle.map(|it| it - 20.0 * cell);
    let row: String = (-20..=20).map(|it| format!("{} ", 10.0 + f64::from(it) * rise)).collect();
    let header = format!("ncols 41\nnrows 41\nxllcenter {x}\nyllcenter {y}\ncellsize {cell}\n");
    sandbox.write(&format!("{name}.asc"), header + &row.repeat(41));
    sandbox.write(&format!("{name}.prj"), prj);
}

#[test]
fn an_opendrive_map_gets_its_land_from_a_file_on_another_datum() {
    let sandbox = Sandbox::new();
    sandbox.write("village.xodr", VILLAGE);
    // By PROJ, the village's origin is here in ED50 / UTM zone 32N.
    write_slope(&sandbox, "land", "EPSG:23032", [947_571.4, 5_333_943.1], 50.0, 2.5);
    sandbox.run("world check village.xodr --dem land.asc").succeeds();
    sandbox.run("world export village.xodr --dem land.asc --out a.obj").succeeds();
    let mesh = sandbox.read("a.obj");
    let vertices = mesh.lines().filter_map(|line| line.strip_prefix("v "));
    let vertices = vertices.map(|it| it.split(' ').map(|it| it.parse().unwrap()).collect());
    let in_field = |at: &Vec<f64>| at[0].abs() < 250.0 && (-250.0..-160.0).contains(&at[1]);
    let field: Vec<Vec<f64>> = vertices.filter(in_field).collect();
    assert!(field.len() > 10);
    for at in field {
        // The zone's grid is turned against the village's.
        let east = 0.9990 * at[0] - 0.0780 * at[1];
        assert!((at[2] - 10.0 - 0.05 * east).abs() < 0.1, "{at:?}");
    }

    sandbox.edit("village.xodr", "</header>", "<offset x='0' y='0' z='100' hdg='0'/></header>");
    let warnings = sandbox.json("world info village.xodr --dem land.asc")["warnings"].to_string();
    assert!(warnings.contains("m below the roads"), "{warnings}");

    write_slope(&sandbox, "far", "EPSG:25832", [4e5, 6e6], 50.0, 0.0);
    sandbox.run("world info village.xodr --dem far.asc").fails(2, &["far.asc", "no heights near"]);
    write_slope(&sandbox, "odd", "EPSG:27200", [2.5e6, 6e6], 50.0, 0.0);
    let name = "New Zealand Map Grid (EPSG:27200)";
    sandbox.run("terrain info odd.asc").succeeds().says(&["warning", name]);
    sandbox.run("world info village.xodr --dem odd.asc").fails(2, &["odd.asc", name, "gdalwarp"]);
}

#[test]
fn a_road_over_a_grid_in_feet_is_asked_for_in_feet_and_planned_in_metres() {
    let sandbox = Sandbox::new();
    write_slope(&sandbox, "a", "EPSG:8767", [1e6, 2e5], 100.0, 0.4);
    let info = sandbox.json("terrain info a.asc --at 1001000,200000");
    assert!((info["elevation"].as_f64().unwrap() - 4.2672).abs() < 1e-3);
    let ends = "--from 999000,200000 --to 1001000,200000";
    let plan = sandbox.json(&format!("road plan a.asc {ends} --out a.csv --out a.toml"));
    assert!((plan["length"].as_f64().unwrap() - 609.6).abs() < 2.0, "{plan}");
    assert!((plan["max_grade"].as_f64().unwrap() - 0.004).abs() < 0.0005, "{plan}");
    assert!(sandbox.read("a.csv").contains("\n0.000,304495.8"));
    sandbox.run("world check a.toml").succeeds();

    sandbox.write("a.prj", "EPSG:2263");
    sandbox.run("terrain info a.asc").succeeds().says(&["taken for metres"]);
    assert!(sandbox.json("world info a.toml")["warnings"].to_string().contains("taken for metres"));
}
