//! Any kind of WORLD loads, by its content, and bad ones are explained.

use autosim_world::{PropKind, World};
use glam::DVec2;

use crate::maps::{block, sandbox_with_block, tool};
use crate::sandbox::Sandbox;

const HUT: &str = "v 0 0 0\nv 2 0 0\nv 0 3 0\nf 1 2 3\n";

fn build(sandbox: &Sandbox, world: &str) -> World {
    sandbox.json(&format!("world build {world} --out built.world"));
    World::from_bytes(&std::fs::read(sandbox.path("built.world")).unwrap()).unwrap()
}

/// Level ground at `height`, round the block.
fn plateau(height: f64) -> String {
    let header = "ncols 3\nnrows 3\nxllcenter 14.99\nyllcenter 47.99\ncellsize 0.01\n";
    format!("{header}{}", format!("{height} ").repeat(9))
}

#[test]
fn a_map_is_the_same_world_in_any_format_and_under_any_name() {
    let sandbox = sandbox_with_block();
    tool(&sandbox, "osmium cat map.osm -f pbf -o export.dat");
    sandbox.write("world.txt", "[map]\nosm = 'export.dat'\n");
    let expected = build(&sandbox, "map.osm").to_bytes();
    std::fs::rename(sandbox.path("built.world"), sandbox.path("built.osm")).unwrap();
    for world in ["export.dat", "world.txt", "built.osm"] {
        assert!(build(&sandbox, world).to_bytes() == expected, "{world}");
    }
}

#[test]
fn info_has_the_keys_of_the_contract() {
    let sandbox = Sandbox::new();
    sandbox.write("london.osm", block(51.5, -0.1, ""));
    let info = sandbox.json("world info london.osm");
    assert_eq!(info["origin"], serde_json::json!({ "lat": 51.5, "lon": -0.097 }));
    assert_eq!(info["driving_side"], "left");
    assert!(["lanes", "junctions", "signals"].iter().all(|key| info[key].as_u64() > Some(2)));
    assert!(info["buildings"] == 0 && info["warnings"].is_array());
    assert_eq!(sandbox.json("world info flat")["lanes"], 0);
}

#[test]
fn a_box_crops_the_map() {
    let sandbox = sandbox_with_block();
    let length =
        |crop: &str| sandbox.json(&format!("world info map.osm {crop}"))["lane_length"].as_f64();
    assert!(length("--bbox 15.002,47.997,15.004,47.999") < length("").map(|whole| whole / 4.0));
    sandbox
        .run("world info map.osm --bbox 48,15,49,16")
        .fails(2, &["map.osm", "west,south,east,north"]);
}

#[test]
fn the_cache_is_used_until_any_input_changes() {
    let sandbox = Sandbox::new();
    let height = || build(&sandbox, "flat --dem dem.asc").ground_at(DVec2::ZERO).unwrap().height;
    sandbox.write("dem.asc", plateau(100.0));
    assert!((height() - 100.0).abs() < 1.0);

    let entry = sandbox.path("cache/worlds").read_dir().unwrap().next().unwrap().unwrap().path();
    let stored = std::fs::read(&entry).unwrap();
    let listing = &stored[..=stored.iter().position(|&byte| byte == 0).unwrap()];
    std::fs::write(&entry, [listing, &build(&sandbox, "flat").to_bytes()].concat()).unwrap();
    assert_eq!(height(), 0.0);

    sandbox.write("dem.asc", plateau(200.0));
    assert!((height() - 200.0).abs() < 1.0);
    std::fs::write(&entry, "damaged").unwrap();
    assert!((height() - 200.0).abs() < 1.0);
}

#[test]
fn terrain_without_a_coordinate_system_is_in_the_world_frame() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "slope.asc",
        "ncols 2\nnrows 2\nxllcenter 0\nyllcenter 0\ncellsize 512\n0 51.2\n0 51.2",
    );
    sandbox.write("slope.toml", "[terrain]\nfile = 'slope.asc'\nsurface = 'ice'\n");
    let world = build(&sandbox, "slope.toml");
    let ground = world.ground_at(DVec2::new(200.0, 300.0)).unwrap();
    assert!((ground.height - 20.0).abs() < 0.01);
    assert_eq!(world.info().ground, autosim_world::Surface::Ice);
}

#[test]
fn models_stand_where_a_world_file_or_a_node_puts_them() {
    let sandbox = Sandbox::new();
    let node = |id: i32, file: &str| {
        let tags = format!("<tag k='autosim:model' v='{file}'/><tag k='direction' v='0'/>");
        format!("<node id='{id}' lat='48.001' lon='15.001'>{tags}</node>")
    };
    sandbox.write("hut.obj", HUT);
    sandbox.write("map.osm", block(48.0, 15.0, &(node(50, "hut.obj") + &node(51, "../hut.obj"))));
    let tables = "[map]\nosm = 'map.osm'\norigin = [48.001, 15.001]\n[[model]]\nfile = 'hut.obj'\n";
    sandbox.write("a.toml", format!("{tables}position = [300, 20]\nyaw_deg = 180\n"));
    let world = build(&sandbox, "a.toml");
    let mut placed = Vec::new();
    for tile in world.tiles() {
        let models = tile.props.iter().filter(|prop| matches!(prop.kind, PropKind::Model(_)));
        placed.extend(models.map(|it| {
            ((tile.key.origin().x + f64::from(it.position.x)).round(), it.yaw.to_degrees())
        }));
    }
    assert_eq!((world.models().len(), placed), (1, vec![(0.0, 90.0), (300.0, 180.0)]));
    let refused = world.info().warnings.iter().find(|it| it.element == "node 51").unwrap();
    assert!(refused.message.contains("not within the map's folder"));
}

#[test]
fn bad_input_gets_one_message_that_names_the_file_and_the_cause() {
    let sandbox = sandbox_with_block();
    let whole = block(48.0, 15.0, "");
    sandbox.write("far.asc", plateau(1.0).replace("14.99", "24.99"));
    let cases = [
        ("empty.osm", "", "empty.osm: the file is empty"),
        ("cut.osm", &whole[..200], "cut off"),
        ("bare.osm", "<osm><node id='1' lat='1' lon='1'/></osm>", "bare.osm: the map has no roads"),
        ("a.toml", "[map]\nosn = 'map.osm'", "a.toml:2: unknown key `osn`; did you mean `osm`?"),
        ("a.toml", "[map]\nosm = 'gone.osm'", "gone.osm: no such file"),
        (
            "a.toml",
            "[map]\nosm = 'map.osm'\n[terrain]\nfile = 'far.asc'",
            "far.asc: it has no heights",
        ),
        ("a.toml", "[roads]\ncurb_height = 9", "a.toml: in [roads], `curb_height` is 9"),
        ("a.toml", "\n[[model]]\nfile = 'hut.obj'", "a.toml:2: a model needs"),
        ("a.world", "AUTOSIMW\x01\0\0\0\x01", "a.world: it is cut off"),
    ];
    for (name, text, message) in cases {
        sandbox.write(name, text);
        sandbox.run(&format!("world info {name}")).fails(2, &[message]);
    }
    sandbox.run("world info twon").fails(2, &["did you mean `town`?"]);
    sandbox.run("world build map.osm --out map.osm").fails(2, &[".world"]);
    assert_eq!(sandbox.read("map.osm"), whole);
}

#[test]
fn fetch_from_a_closed_port_is_a_lost_connection_and_writes_nothing() {
    let sandbox = Sandbox::new();
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let line = format!("world fetch --bbox -1.1,50,-1,50.1 --out a.osm --server http://{closed}/");
    sandbox.run(&line).fails(3, &["cannot reach"]);
    assert!(!sandbox.path("a.osm").exists());
}

#[test]
fn terrain_is_converted_cropped_and_probed() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.asc",
        "ncols 3\nnrows 2\nxllcenter -10\nyllcenter 0\ncellsize 10\n0 10 20\n0 10 -9999",
    );
    let info = sandbox.json("terrain info a.asc --at -5,5");
    let figures =
        ["width", "height", "min", "max", "elevation"].map(|key| info[key].as_f64().unwrap());
    assert_eq!(figures, [3.0, 2.0, 0.0, 20.0, 5.0]);
    sandbox.json("terrain convert a.asc --bbox -10,0,0,10 --out b.png");
    let back = sandbox.json("terrain info b.png --at -5,5");
    assert!(back["width"] == 2 && back["elevation"] == 5.0);
    sandbox.run("terrain info a.asc --at 99,0").fails(2, &["off the terrain", "x -10 to 10"]);
}

#[test]
fn an_origin_far_from_its_map_is_blamed_and_not_a_way() {
    let sandbox = sandbox_with_block();
    let info = |origin: &str| {
        sandbox.write("world.toml", format!("[map]\nosm = 'map.osm'\norigin = {origin}\n"));
        sandbox.run("world info world.toml")
    };
    info("[15, 48]").fails(2, &["world.toml", "`origin`", "latitude first", "[48, 15]?"]);
    info("[-48, 15]").fails(2, &["world.toml", "`origin`", "the map is at [4"]);
    info("[151.2, -33.9]").fails(2, &["world.toml", "latitude first"]);

    sandbox.write("map.osm", block(45.0, 45.5, ""));
    sandbox.write("world.toml", "[map]\nosm = 'map.osm'\norigin = [45.5, 45.0]\n");
    let warnings = sandbox.json("world info world.toml")["warnings"].to_string();
    assert!(warnings.contains("did you mean [45, 45.5]?"), "{warnings}");
}
