//! Keeps what the report draws, in the same small room however long a case runs.

use autosim_protocol::tree::EntityId;
use autosim_world::World;
use glam::{DVec2, DVec3};

use crate::bodies::{Bodies, Body};
use crate::evaluator::Subject;
use crate::{PlotData, Track};

const MAX_SAMPLES: usize = 600;
/// Around the tracks, in metres.
const MARGIN: f64 = 12.0;
/// The map's width over its height, at least and at most.
const ASPECT_RATIOS: [f64; 2] = [2.0, 5.0];
/// A line is simplified to within this share of the map's width.
const SIMPLIFY_TOLERANCE: f64 = 1.0 / 3000.0;

/// The samples of a running case, for its report.
pub struct Trace {
    /// Those under test come first.
    entities: Vec<EntityId>,
    times: Vec<f32>,
    tracks: Vec<Track>,
    ticks_per_sample: u64,
}

impl Trace {
    /// An empty trace of these entities.
    pub fn new(entities: Vec<(String, EntityId)>) -> Self {
        let track = |(name, entity)| (entity, Track { name, ..Track::default() });
        let (entities, tracks) = entities.into_iter().map(track).unzip();
        Self { entities, times: Vec::new(), tracks, ticks_per_sample: 1 }
    }

    /// Samples a tick.
    pub fn follow(&mut self, tick: u64, time: f64, bodies: &Bodies, subjects: &[Subject]) {
        if !tick.is_multiple_of(self.ticks_per_sample) {
            return;
        }
        self.times.push(time as f32);
        for (index, (track, &entity)) in self.tracks.iter_mut().zip(&self.entities).enumerate() {
            let Some(body) = bodies.of(entity) else { continue };
            track.positions.push(rounded(body.position.truncate()));
            track.speeds.push(body.speed as f32);
            let gap = |it: &Subject| it.nearest.or_else(|| bodies.nearest_to(entity));
            track.gaps.extend(subjects.get(index).map(|it| gap(it).map(|it| it.1 as f32)));
        }
        if self.times.len() > MAX_SAMPLES {
            self.ticks_per_sample *= 2;
            halve(&mut self.times);
            for track in &mut self.tracks {
                halve(&mut track.positions);
                halve(&mut track.speeds);
                halve(&mut track.gaps);
            }
        }
    }

    /// The samples, with the part of the map that they cover.
    pub fn plot_data(mut self, world: &World, bodies: &Bodies, subjects: &[Subject]) -> PlotData {
        for (track, &entity) in self.tracks.iter_mut().zip(&self.entities) {
            track.outline = bodies.of(entity).as_ref().map(outline).unwrap_or_default();
        }
        for (track, subject) in self.tracks.iter_mut().zip(subjects) {
            let route = subject.route.as_ref().map(|it| it.course.path.points());
            track.route = simplified(route.unwrap_or_default(), 0.1);
        }
        let (least, most) = self.corners(subjects.len());
        let is_in_sight = |points: &[DVec3]| {
            let (low, high) = bounds(points.iter().map(|point| point.truncate()));
            (low - MARGIN).cmplt(most).all() && (high + MARGIN).cmpgt(least).all()
        };
        let line = |points: &[DVec3]| {
            is_in_sight(points).then(|| simplified(points, (most.x - least.x) * SIMPLIFY_TOLERANCE))
        };
        let lanes = world.graph().lanes.iter();
        let buildings = world.tiles().iter().flat_map(|tile| {
            let point = |it: &glam::Vec2| tile.key.origin() + it.extend(0.0).as_dvec3();
            let rings = tile.buildings.iter().filter_map(|building| building.rings.first());
            rings.filter_map(move |ring| line(&ring.iter().map(point).collect::<Vec<_>>()))
        });
        PlotData {
            corners: [least, most].map(rounded),
            lanes: lanes
                .filter_map(|it| Some((it.width as f32, line(it.path.points())?)))
                .collect(),
            buildings: buildings.collect(),
            attribution: world.info().attribution.clone(),
            times: self.times,
            tracks: self.tracks,
        }
    }

    /// Around all that those under test did and should have done, and where the actors began.
    fn corners(&self, subjects: usize) -> (DVec2, DVec2) {
        let (subjects, actors) = self.tracks.split_at(subjects);
        let own = subjects.iter().flat_map(|track| track.positions.iter().chain(&track.route));
        let positions = own.chain(actors.iter().filter_map(|track| track.positions.first()));
        let (least, most) = bounds(positions.map(|&[x, y]| DVec2::new(x.into(), y.into())));
        let middle = (least + most) / 2.0;
        let half = (most - least) / 2.0 + MARGIN;
        let half = half.max(DVec2::new(half.y * ASPECT_RATIOS[0], half.x / ASPECT_RATIOS[1]));
        (middle - half, middle + half)
    }
}

fn halve<T>(items: &mut Vec<T>) {
    *items = std::mem::take(items).into_iter().step_by(2).collect();
}

fn bounds(points: impl Iterator<Item = DVec2>) -> (DVec2, DVec2) {
    points
        .fold((DVec2::INFINITY, DVec2::NEG_INFINITY), |(low, high), it| (low.min(it), high.max(it)))
}

/// To the centimetre.
fn rounded(point: DVec2) -> [f32; 2] {
    ((point * 100.0).round() / 100.0).as_vec2().into()
}

fn outline(body: &Body) -> Vec<[f32; 2]> {
    let corner = |signs: [f64; 2]| body.centre + body.facing.rotate(body.half * DVec2::from(signs));
    [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].map(corner).map(rounded).into()
}

/// Keeps a point only where the line leaves the direction that it had at the last one kept.
fn simplified(points: &[DVec3], tolerance: f64) -> Vec<[f32; 2]> {
    let mut kept = Vec::new();
    let mut ray = None::<(DVec2, DVec2)>;
    for pair in points.windows(2) {
        let [here, next] = [pair[0], pair[1]].map(DVec3::truncate);
        if ray.is_none_or(|(from, way)| way.perp_dot(next - from).abs() > tolerance) {
            kept.push(rounded(here));
            ray = Some((here, (next - here).normalize_or(DVec2::X)));
        }
    }
    kept.extend(points.last().map(|last| rounded(last.truncate())));
    kept
}
