//! No map, however senseless, breaks the builder, and sensible random ones are sound.

use autosim_builder::MapError;
use autosim_world::World;
use fastrand::Rng;

use crate::sketch::{Sketch, is_one_circuit};

const WORDS: [&str; 22] = [
    "highway=residential",
    "highway=residential oneway=-1",
    "highway=primary lanes=5",
    "highway=primary lanes=3 oneway=yes turn:lanes=right|left|",
    "highway=motorway",
    "highway=motorway_link",
    "highway=service",
    "highway=unclassified lanes=1",
    "highway=tertiary junction=roundabout",
    "highway=tertiary junction=roundabout oneway=-1 lanes=2",
    "highway=tertiary junction=roundabout oneway=no",
    "highway=secondary bridge=yes",
    "highway=secondary tunnel=yes",
    "highway=residential layer=3 width=40",
    "building=house",
    "building=yes min_height=3",
    "building=roof",
    "natural=water",
    "natural=coastline",
    "natural=tree_row",
    "waterway=river",
    "landuse=forest",
];
const NODE_WORDS: [&str; 4] =
    ["highway=traffic_signals", "highway=crossing", "highway=stop", "autosim:height=4"];

/// Ways between the points of a coarse grid, so that they often touch, overlap and double back.
fn scribble(seed: u64) -> Sketch {
    let mut random = Rng::with_seed(seed);
    let mut sketch = if seed.is_multiple_of(4) {
        Sketch::with_hills(|it| 0.5 * it.x)
    } else {
        Sketch::default()
    };
    let pitch = [0.03, 1.0, 6.0, 25.0][random.usize(..4)];
    for _ in 0..random.usize(1..9) {
        let mut places: Vec<_> = (0..random.usize(..6))
            .map(|_| (f64::from(random.i32(-3..3)) * pitch, f64::from(random.i32(-3..3)) * pitch))
            .collect();
        places.extend(places.first().copied().filter(|_| random.bool()));
        sketch.way(WORDS[random.usize(..WORDS.len())], &places);
        if let Some(&place) = places.get(random.usize(..5)) {
            sketch.node(place, NODE_WORDS[random.usize(..NODE_WORDS.len())]);
        }
    }
    sketch
}

#[test]
fn scribbles_build_into_worlds_that_survive_a_round_trip() {
    for seed in 0..200 {
        match scribble(seed).try_build() {
            Ok(world) => assert!(World::from_bytes(&world.to_bytes()).is_ok(), "seed {seed}"),
            Err(error) => assert!(
                matches!(error, MapError::NoRoads | MapError::NoNodes { .. }),
                "seed {seed}"
            ),
        }
    }
}

#[test]
fn the_same_map_builds_the_same_bytes() {
    for seed in 0..12 {
        let [first, second] =
            [(); 2].map(|()| scribble(seed).try_build().map(|world| world.to_bytes()));
        assert!(first == second, "seed {seed}");
    }
}

#[test]
fn crooked_street_grids_on_hills_have_no_defects() {
    for seed in 0..6 {
        let mut random = Rng::with_seed(seed);
        let phase = random.f64() * 6.0;
        let mut sketch =
            Sketch::with_hills(|it| 12.0 * libm::sin(it.x / 90.0 + phase) + 0.08 * it.y);
        let mut near = |at: usize| at as f64 * 70.0 - 120.0 + 36.0 * random.f64();
        let corners: [[(f64, f64); 4]; 4] =
            std::array::from_fn(|x| std::array::from_fn(|y| (near(x), near(y))));
        for at in 0..4 {
            sketch.street(&corners[at]);
            sketch.way(
                if at == 1 { "highway=primary lanes=4" } else { "highway=tertiary" },
                &corners.map(|it| it[at]),
            );
        }
        assert!(is_one_circuit(&sketch.build()), "seed {seed}");
    }
}
