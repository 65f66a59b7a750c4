//! Each query against geometry, or against a plain search of every segment.

use std::sync::Arc;

use autosim_roadnet::*;
use autosim_world::*;
use glam::{DVec2, DVec3};

fn lane(points: &[[f64; 3]]) -> Lane {
    let path = Polyline::new(points.iter().map(|&point| point.into()).collect()).unwrap();
    Lane::new(LaneKind::Road(RoadId(0)), path, 3.5, 10.0)
}

/// A map of lanes, of which each pair in `links` follow one another.
fn map_of(mut lanes: Vec<Lane>, links: &[(usize, usize)]) -> Arc<RoadMap> {
    for &(from, to) in links {
        lanes[from].next.push(LaneId(to as u32));
        lanes[to].previous.push(LaneId(from as u32));
    }
    let mut parts = WorldParts::flat(Surface::Asphalt);
    (parts.graph.lanes, parts.graph.other_lanes) =
        lanes.into_iter().partition(|it| it.lane_type == LaneType::Driving);
    RoadMap::of(&Arc::new(World::new(parts)))
}

fn at(lane: u32, station: f64) -> LanePosition {
    LanePosition { lane: LaneId(lane), station }
}

#[test]
fn the_nearest_lane_is_that_of_a_plain_search_even_far_from_the_origin() {
    let mut rng = KeyedRng::new(1, "lanes");
    for (origin, count) in [(DVec2::ZERO, 1), (DVec2::ZERO, 300), (DVec2::new(5e5, 5.4e6), 77)] {
        let mut near = |centre: DVec2, reach: f64| {
            centre + DVec2::new(rng.between(-reach, reach), rng.between(-reach, reach))
        };
        let lanes = (0..count).map(|_| {
            let start = near(origin, 500.0);
            lane(&[0; 4].map(|_| near(start, 40.0).extend(0.0).to_array()))
        });
        let map = map_of(lanes.collect(), &[]);
        for place in (0..500).map(|_| near(origin, 900.0)) {
            let all = map.graph().lanes.iter().map(|it| it.path.nearest(place.extend(0.0)));
            let all: Vec<_> = all.collect();
            let found = map.project(&Probe::at(place)).unwrap();
            let expected = all[found.lane.index()];
            assert!(all.iter().all(|other| other.distance > expected.distance - 1e-6));
            assert!((found.distance - expected.distance).abs() < 1e-6);
            assert!((found.station - expected.station).abs() < 1e-5);
            let within = all.iter().filter(|it| it.distance <= 60.0).count();
            assert_eq!(map.lanes_near(&Probe::at(place), 60.0).len(), within);
        }
    }
}

#[test]
fn a_height_and_a_direction_tell_overlapping_lanes_apart() {
    let east = lane(&[[-50.0, 0.0, 0.0], [50.0, 0.0, 0.0]]);
    let west = lane(&[[50.0, 3.5, 0.0], [-50.0, 3.5, 0.0]]);
    let bridge = lane(&[[0.0, -50.0, 6.0], [0.0, 50.0, 6.0]]);
    let cycle = lane(&[[-50.0, -3.0, 0.0], [50.0, -3.0, 0.0]]);
    let map = map_of(vec![east, west, bridge, Lane { lane_type: LaneType::Cycle, ..cycle }], &[]);
    let plain = Probe::at(DVec2::new(0.5, 1.0));
    let on_the_ground = Probe { height: Some(0.6), ..plain };
    let westward = Probe { facing: Some(DVec2::NEG_X), ..on_the_ground };
    let found = [plain, on_the_ground, westward].map(|it| map.project(&it).unwrap());
    assert_eq!(found.map(|it| it.lane.0), [2, 0, 1]);
    assert_eq!(found.map(|it| (it.offset * 10.0).round()), [-5.0, 10.0, 25.0]);
    // A car that faces west there is on the wrong side of the road.
    assert_eq!(map.occupied_lane(&westward).unwrap().lane, LaneId(0));
    assert_eq!(map.project_among(&plain, |it| it == LaneType::Cycle).unwrap().lane, LaneId(3));
    assert_eq!(map.project_among(&plain, |it| it == LaneType::Bus), None);
    assert_eq!(map_of(Vec::new(), &[]).project(&plain), None);
}

#[test]
fn an_arc_has_the_curvature_of_its_radius_to_its_ends() {
    for (radius, sense) in [(8.0, 1.0), (300.0, -1.0)] {
        let angles = (0..=20).map(|step| sense * f64::from(step) * 0.05);
        let arc = angles.map(|angle| DVec2::from_angle(angle).extend(0.0) * radius);
        let arc = Polyline::new(arc.collect::<Vec<DVec3>>()).unwrap();
        for share in [0.0, 0.31, 1.0] {
            assert!((curvature_at(&arc, share * arc.length()) * radius - sense).abs() < 1e-3);
        }
    }
}

#[test]
fn moving_on_takes_every_branch_that_goes_so_far() {
    let stem = lane(&[[0.0; 3], [10.0, 0.0, 0.0]]);
    let long = lane(&[[10.0, 0.0, 0.0], [60.0, 0.0, 0.0]]);
    let short = lane(&[[10.0, 0.0, 0.0], [10.0, 20.0, 0.0]]);
    let map = map_of(vec![stem, long, short], &[(0, 1), (0, 2)]);
    let graph = map.graph();
    assert_eq!(at(0, 4.0).branches(graph, 11.0).unwrap(), [at(1, 5.0), at(2, 5.0)]);
    assert_eq!(at(0, 4.0).branches(graph, 36.0).unwrap(), [at(1, 30.0)]);
    assert_eq!(at(2, 5.0).branches(graph, -11.0).unwrap(), [at(0, 4.0)]);
    assert_eq!(at(0, 4.0).lanes_ahead(graph, 5.0), [(LaneId(0), -4.0)]);
    assert_eq!(at(0, 4.0).lanes_ahead(graph, 6.0).len(), 3);

    let ring = map_of(vec![lane(&[[0.0; 3], [1.0, 0.0, 0.0]])], &[(0, 0)]);
    assert_eq!(at(0, 0.0).branches(ring.graph(), 1e9), None);
}
