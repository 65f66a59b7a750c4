//! Which ways are footways, and the stretches of them that lie on open ground.

use std::collections::BTreeMap;

use autosim_osm::{OsmData, Tags, Way};
use autosim_world::Cover;
use glam::{DVec2, DVec3};

use super::Site;
use crate::areas::Projected;
use crate::geometry::steps;
use crate::surface::HEADROOM;
use crate::tags::{is_set, values};

/// How far paving lies over the terrain, in metres.
pub(super) const LIFT: f64 = 0.06;
/// The ground is looked at every so many metres.
const STEP: f64 = 3.0;
/// Two nodes that are farther apart than this, in metres, are a mistake.
const LONGEST_SEGMENT: f64 = 2000.0;
/// The bounds on a footway's width, in metres.
const WIDTHS: [f64; 2] = [1.5, 4.0];
/// The metres that a footway's middle keeps from a sidewalk, a bare carriageway and a wall.
const FROM_SIDEWALK: f64 = 0.7;
const FROM_CARRIAGEWAY: f64 = 2.2;
const FROM_WALL: f64 = 0.7;
/// No sidewalk that matters is wider than this, in metres.
const WIDEST_SIDEWALK: f64 = 3.0;
/// A road passes under a footway or over it if it is outside these heights above that, in metres.
pub(super) const OTHER_LEVELS: [f64; 2] = [-HEADROOM - 1.0, 3.5];
/// The steepest rise per metre that is walked.
const STEEPEST: f64 = 0.7;
/// A shorter stretch, in metres, is only a footway wavering along a street.
const SHORTEST_ALONE: f64 = 8.0;

/// A mapped way for people on foot or on bicycles.
pub(super) struct Footway<'a> {
    pub way: &'a Way,
    width: f64,
    /// Whether pedestrians may use it.
    pub is_walked: bool,
}

/// A part of a footway on open ground, from a fork, a street or an obstacle to the next.
pub(super) struct Stretch {
    pub points: Vec<DVec3>,
    /// The mapped nodes at which it ends, where it does.
    pub nodes: [Option<i64>; 2],
    pub width: f64,
    pub is_walked: bool,
}

impl<'a> Footway<'a> {
    /// Those that are at the level of the ground, and out of doors.
    pub fn all_in(map: &'a OsmData) -> Vec<Self> {
        map.ways.iter().filter_map(Self::read).collect()
    }

    fn read(way: &'a Way) -> Option<Self> {
        let tags = &way.tags;
        let (usual_width, is_for_walking) = match tags.get("highway")? {
            "footway" | "steps" => (2.0, true),
            "path" => (1.6, true),
            "pedestrian" => (4.0, true),
            "cycleway" => (2.2, false),
            _ => return None,
        };
        let is_walked = match tags.get("foot").or(tags.get("access").filter(|_| is_for_walking)) {
            Some(value) => !matches!(value, "no" | "private" | "use_sidepath"),
            None => is_for_walking,
        };
        let width = tags.get("width").and_then(values::metres).unwrap_or(usual_width);
        is_on_the_ground(tags).then_some(Self {
            way,
            width: width.clamp(WIDTHS[0], WIDTHS[1]),
            is_walked,
        })
    }
}

fn is_on_the_ground(tags: &Tags) -> bool {
    let is_zero = |key| tags.get(key).is_none_or(|value| value == "0");
    !["bridge", "tunnel", "indoor", "area"].into_iter().any(|key| is_set(tags, key))
        && is_zero("layer")
        && is_zero("level")
}

/// Cuts footways at their forks, and wherever a street, a building or water is in their way.
pub(super) fn stretches(site: Site, map: Projected, footways: &[Footway]) -> Vec<Stretch> {
    let mut uses: BTreeMap<i64, u32> = BTreeMap::new();
    for &node in footways.iter().flat_map(|it| &it.way.nodes) {
        *uses.entry(node).or_default() += 1;
    }
    let mut all = Vec::new();
    for footway in footways {
        let mut tracer = Tracer { site, footway, points: Vec::new(), first: None, done: &mut all };
        let mut previous: Option<DVec2> = None;
        for &node in &footway.way.nodes {
            let place = map.line(&[node]).first().copied();
            match previous.zip(place).filter(|(from, to)| from.distance(*to) < LONGEST_SEGMENT) {
                Some((from, to)) => {
                    let shares = steps(0.0, 1.0, STEP / from.distance(to)).skip(1);
                    shares.for_each(|share| tracer.go_to(from.lerp(to, share)));
                }
                None => {
                    tracer.cut(None);
                    place.into_iter().for_each(|place| tracer.go_to(place));
                }
            }
            if uses[&node] > 1 {
                tracer.fork_at(node);
            }
            previous = place;
        }
        tracer.cut(None);
    }
    all
}

/// Follows one footway, and gathers its stretches.
struct Tracer<'a> {
    site: Site<'a>,
    footway: &'a Footway<'a>,
    points: Vec<DVec3>,
    /// The node at which the present stretch began.
    first: Option<i64>,
    done: &'a mut Vec<Stretch>,
}

impl Tracer<'_> {
    fn go_to(&mut self, place: DVec2) {
        let point = place.extend(self.site.land.height_at(place) + LIFT);
        let is_cliff = |last: &DVec3| {
            (point.z - last.z).abs() > STEEPEST * place.distance(last.truncate()) + LIFT
        };
        let is_open = is_open(self.site, point);
        if !is_open || self.points.last().is_some_and(is_cliff) {
            self.cut(None);
        }
        if is_open {
            self.points.push(point);
        }
    }

    fn fork_at(&mut self, node: i64) {
        if let Some(&point) = self.points.last() {
            self.cut(Some(node));
            self.points.push(point);
            self.first = Some(node);
        }
    }

    fn cut(&mut self, last: Option<i64>) {
        let nodes = [self.first.take(), last];
        let points = std::mem::take(&mut self.points);
        let length: f64 = points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
        if length > if nodes == [None; 2] { SHORTEST_ALONE } else { 0.01 } {
            let Footway { width, is_walked, .. } = *self.footway;
            self.done.push(Stretch { points, nodes, width, is_walked });
        }
    }
}

fn is_open(site: Site, point: DVec3) -> bool {
    let place = point.truncate();
    let in_a_street = site.paved.near(place, WIDEST_SIDEWALK + FROM_SIDEWALK).any(|face| {
        (OTHER_LEVELS[0]..OTHER_LEVELS[1]).contains(&(face.height_at(place) - point.z))
            && face.distance_to(place) < (face.sidewalk + FROM_SIDEWALK).max(FROM_CARRIAGEWAY)
    });
    !in_a_street
        && site.land.cover_at(place).is_none_or(|(_, cover)| cover != Cover::Water)
        && !site.footprints.covers(place, FROM_WALL)
}
