//! Sections are pure, fit together, and follow their style.

use autosim_endless::{revive, world};
use autosim_world::{EndlessRoad, EndlessSection, GroundHint, Lane, RoadStyle, Surface, World};
use glam::{DVec2, DVec3};

const EASY: RoadStyle = RoadStyle { speed: 1.0, fun: 0.0, difficulty: 0.0 };
const HARD: RoadStyle = RoadStyle { speed: 0.0, fun: 1.0, difficulty: 1.0 };

fn endless(seed: u64, sections: &[(i32, RoadStyle)]) -> EndlessRoad {
    let sections = sections.iter().map(|&(index, style)| EndlessSection { index, style });
    EndlessRoad { seed, height: 300.0, sections: sections.collect() }
}

fn eastbound(world: &World) -> Vec<&Lane> {
    let graph = world.graph();
    let first = &graph[graph.roads[0].forward[0]];
    std::iter::successors(Some(first), |lane| Some(&graph[*lane.next.first()?])).collect()
}

/// A point for each metre.
fn drive(lanes: &[&Lane]) -> Vec<DVec3> {
    let points = lanes.iter().flat_map(|lane| lane.path.points());
    let path = autosim_world::Polyline::new(points.copied().collect()).unwrap();
    (0..path.length() as u32).map(|metres| path.point_at(metres.into())).collect()
}

#[test]
fn a_world_is_the_same_whatever_it_has_grown_from() {
    let wanted = endless(1, &[(0, HARD), (1, EASY), (5, EASY)]);
    let saved = World::from_bytes(&world(&endless(1, &[(-1, EASY), (0, HARD)])).to_bytes());
    let before = revive(saved.unwrap().into());
    let grown = before.generator().unwrap()(&before, &wanted);
    assert!(grown.to_bytes() == world(&wanted).to_bytes());
    let dead_ends = grown.graph().lanes.iter().filter(|lane| lane.next.is_empty());
    assert_eq!(dead_ends.count(), 4, "two ways for each of two pieces of road");
}

#[test]
fn neither_road_nor_land_has_a_step_where_sections_meet() {
    // The last pair lies 12,800 km out.
    for (seed, index) in [(2, -1), (3, 7), (4, 10_000)] {
        let world = world(&endless(seed, &[(index, HARD), (index + 1, EASY)]));
        let seam = f64::from(index + 1) * EndlessSection::LENGTH;
        let points = drive(&eastbound(&world));
        assert!(points[points.len() - 1].x - points[0].x > 2.0 * EndlessSection::LENGTH - 10.0);
        let crossing = points.iter().position(|point| point.x > seam).unwrap();
        let near_seam = (-40..40).map(|cm| points[crossing].with_x(seam + f64::from(cm) / 1000.0));
        for point in points.iter().copied().chain(near_seam) {
            let ground = world.ground_below(point + DVec3::Z, &mut GroundHint::default()).unwrap();
            assert!(ground.surface == Surface::Asphalt, "no road at {point}");
            assert!((ground.height - point.z).abs() < 0.05, "a step at {point}");
        }
        for y in (-1500..1500).map(f64::from) {
            let [west, east] = [-0.001, 0.001].map(|x| world.ground_at(DVec2::new(seam + x, y)));
            let step = west.unwrap().height - east.unwrap().height;
            assert!(step.abs() < 0.05, "a step of {step} m at y = {y}");
        }
    }
}

#[test]
fn a_difficult_road_turns_more_and_climbs_more_steeply_than_a_fast_one() {
    let [easy, hard] = [EASY, HARD].map(|style| {
        let world = world(&endless(5, &[(0, style), (1, style)]));
        let points: Vec<DVec3> = drive(&eastbound(&world)).into_iter().step_by(10).collect();
        let steps: Vec<DVec3> = points.array_windows().map(|[a, b]| b - a).collect();
        let turns = steps.array_windows().map(|[a, b]| a.truncate().angle_to(b.truncate()).abs());
        let steepest = steps.iter().map(|step| step.z.abs() / 10.0).fold(0.0, f64::max);
        (turns.sum::<f64>(), steepest, eastbound(&world)[0].speed_limit * 3.6)
    });
    assert!(hard.0 > 3.0 * easy.0 && hard.1 > easy.1, "{hard:?} against {easy:?}");
    assert_eq!([easy.2.round(), hard.2.round()], [110.0, 50.0]);
}
