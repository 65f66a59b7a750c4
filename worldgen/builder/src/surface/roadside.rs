//! What runs along a curb line: curb and sidewalk, and then a verge, a wall, a parapet or a
//! tunnel's side.

use autosim_world::{Material, Structure};
use glam::{DVec2, DVec3};

use super::{CurbLine, CurbPoint, DECK, HEADROOM, LINING, PavedArea};
use crate::geometry::{share_along, simplify, steps};
use crate::land::Land;
use crate::tiles::Tiles;

/// A parapet's thickness and height, in metres.
pub(super) const PARAPET: DVec2 = DVec2::new(0.25, 0.85);
/// How many metres a verge goes out for each that it falls, and how far out it may go.
const VERGE_RUN: f64 = 1.6;
const WIDEST_VERGE: f64 = 8.0;
/// How far, in metres, verges and walls reach under the terrain.
const BURIAL: f64 = 0.3;
/// A fall of more than this many metres, within this many of the edge, is fenced off.
const GUARDED_FALL: f64 = 2.2;
const GUARDED_REACH: f64 = 7.0;
/// A guard rail's distance from the paving, and the heights of its beam, in metres.
const RAIL_SETBACK: f64 = 0.7;
const RAIL_BEAM: [f64; 2] = [0.4, 0.75];
/// A rail shorter than this many curb points is left out.
const SHORTEST_RAIL: usize = 6;
/// How far a strip may be from the curb points that it leaves out: in plan, and in height, in
/// metres.
const TOLERANCE: DVec2 = DVec2::new(0.03, 0.015);
const LONGEST_STRIP: f64 = 48.0;

/// Builds curbs, sidewalks, verges, guard rails, bridges and tunnels.
pub struct Roadside<'a> {
    pub paved: &'a PavedArea,
    pub land: &'a Land,
    pub curb_height: f64,
}

/// A curb point, and where the ground beside it comes down to the terrain.
#[derive(Clone, Copy)]
struct RoadsideSample {
    curb: CurbPoint,
    /// The sidewalk's outer edge, or the road's own where there is none.
    shoulder: DVec3,
    foot: DVec3,
    /// The way down is upright.
    walled: bool,
}

impl Roadside<'_> {
    /// Adds all that runs along one curb line to the tiles.
    pub fn build_along(&self, curb_line: &CurbLine, tiles: &mut Tiles) {
        let all: Vec<RoadsideSample> =
            curb_line.curb_points.iter().map(|&curb| self.sample(curb)).collect();
        let mut start = 0;
        for end in 1..all.len() {
            let structure = all[start].curb.structure;
            if end == all.len() - 1 || all[end].curb.structure != structure {
                let mut run = all[start..=end].to_vec();
                run[end - start] = self.sample(CurbPoint { structure, ..all[end].curb });
                self.build_run(&run, tiles);
                start = end;
            }
        }
    }

    fn build_run(&self, run: &[RoadsideSample], tiles: &mut Tiles) {
        let kept = simplify(run, |a, it, b| error(a, it, b, false));
        for pair in kept.windows(2) {
            let mut strip = Strip { tiles, ends: [pair[0], pair[1]] };
            strip.add(Material::Curb, |it| [it.curb.point, it.curb_top()]);
            strip.add(Material::Sidewalk, |it| [it.curb_top(), it.shoulder]);
            match pair[0].curb.structure {
                Structure::Ground => {}
                Structure::Bridge => strip.parapet(),
                Structure::Tunnel => strip.tunnel_side(self.land),
            }
        }
        if run[0].curb.structure == Structure::Ground {
            for pair in simplify(run, |a, it, b| error(a, it, b, true)).windows(2) {
                let material = if pair[0].walled && pair[1].walled {
                    Material::Concrete
                } else {
                    Material::Verge
                };
                Strip { tiles, ends: [pair[0], pair[1]] }
                    .add(material, |it| [it.shoulder, it.foot]);
            }
            self.build_guard_rails(run, tiles);
        }
    }

    fn sample(&self, curb: CurbPoint) -> RoadsideSample {
        let shoulder =
            curb.at(curb.sidewalk, if curb.sidewalk > 0.0 { self.curb_height } else { 0.0 });
        let mut sample = RoadsideSample { curb, shoulder, foot: shoulder, walled: false };
        if curb.structure != Structure::Ground {
            return sample;
        }
        let on_slope = |out: f64| shoulder + (curb.outward * out).extend(-out / VERGE_RUN);
        let fall = |point: DVec3| point.z - self.land.height_at(point.truncate());
        let shortest = VERGE_RUN * (fall(shoulder).max(0.0) + BURIAL);
        let mut widths =
            steps(shortest, WIDEST_VERGE.max(shortest), 1.0).take_while(|&it| it <= WIDEST_VERGE);
        let width = widths.find(|&out| fall(on_slope(out)) < -0.7 * BURIAL).filter(|&out| {
            let reach = curb.sidewalk + out;
            let below = -out / VERGE_RUN - HEADROOM;
            (out < 1.2 && reach < curb.room)
                || curb.room_within(self.paved, reach, [below, -0.02]) >= reach
        });
        (sample.foot, sample.walled) = match width {
            Some(width) => (on_slope(width), false),
            None => (shoulder.with_z(self.wall_foot(shoulder)), true),
        };
        sample
    }

    /// The height of a wall's foot: under the terrain, but over the headroom of a road below.
    pub(super) fn wall_foot(&self, top: DVec3) -> f64 {
        let place = top.truncate();
        let below = self
            .paved
            .near(place, 0.5)
            .map(|face| face.height_at(place))
            .filter(|&it| it < top.z - HEADROOM / 2.0);
        below
            .fold(self.land.height_at(place) - BURIAL, |foot, road| foot.max(road + HEADROOM + 0.1))
            .min(top.z)
    }

    fn build_guard_rails(&self, run: &[RoadsideSample], tiles: &mut Tiles) {
        let needs_rail = |it: &RoadsideSample| {
            let falls = |out: f64| {
                it.curb.point.z
                    - self.land.height_at(it.curb.at(it.curb.sidewalk + out, 0.0).truncate())
                    > GUARDED_FALL
            };
            it.curb.room > it.curb.sidewalk.max(RAIL_SETBACK) + 0.5
                && (falls(0.0) || falls(GUARDED_REACH))
        };
        for fenced in run.split(|it| !needs_rail(it)).filter(|it| it.len() >= SHORTEST_RAIL) {
            let at =
                |it: &RoadsideSample, up: f64| it.curb.at(it.curb.sidewalk.max(RAIL_SETBACK), up);
            for pair in simplify(fenced, |a, it, b| error(a, it, b, false) / 2.0).windows(2) {
                let mut strip = Strip { tiles, ends: [pair[0], pair[1]] };
                strip.add(Material::Rail, |it| RAIL_BEAM.map(|up| at(it, up)));
                strip.add(Material::Rail, |it| [at(it, RAIL_BEAM[1]), at(it, RAIL_BEAM[0])]);
            }
            for it in fenced.iter().step_by(2) {
                let top = at(it, RAIL_BEAM[0]);
                let aside = (it.curb.outward.perp() * 0.09).extend(0.0);
                let foot = it
                    .curb
                    .at(it.curb.sidewalk.max(if it.walled { 0.0 } else { RAIL_SETBACK }), -0.9);
                tiles.triangle(Material::Rail, [foot, top + aside, top - aside]);
                tiles.triangle(Material::Rail, [foot, top - aside, top + aside]);
            }
        }
    }
}

impl RoadsideSample {
    fn curb_top(&self) -> DVec3 {
        self.curb.point.with_z(self.shoulder.z)
    }
}

/// How far a strip from `a` to `b` passes from `it`, as a multiple of what is allowed.
fn error(a: &RoadsideSample, it: &RoadsideSample, b: &RoadsideSample, with_foot: bool) -> f64 {
    let off = |point: fn(&RoadsideSample) -> DVec3| {
        let share = share_along(point(a).truncate(), point(b).truncate(), point(it).truncate());
        point(a).lerp(point(b), share) - point(it)
    };
    let [inner, outer] = [off(|it| it.curb.point), off(|it| it.shoulder)];
    let aside = inner.truncate().length_squared().max(outer.truncate().length_squared()).sqrt();
    let worst = (aside / TOLERANCE.x).max(inner.z.abs().max(outer.z.abs()) / TOLERANCE.y);
    let from_a = a.curb.point.distance(it.curb.point);
    let to_b = b.curb.point.distance(it.curb.point);
    let overlong = if from_a + to_b > LONGEST_STRIP {
        1.0 + from_a.min(to_b) / LONGEST_STRIP / 100.0
    } else {
        0.0
    };
    // A foot may be deeper than it need be, or farther in, so long as it stays buried.
    let foot = with_foot.then(|| off(|it| it.foot));
    let exposed = foot.map_or(0.0, |foot| (foot.z / BURIAL).max(foot.length() / (3.0 * BURIAL)));
    worst.max(overlong).max(exposed)
}

/// The roadside between two curb points.
struct Strip<'a> {
    tiles: &'a mut Tiles,
    ends: [RoadsideSample; 2],
}

impl Strip<'_> {
    /// Sweeps a line of points along it. Seen from behind, they go clockwise round what is solid.
    fn add<const N: usize>(
        &mut self,
        material: Material,
        points: impl Fn(&RoadsideSample) -> [DVec3; N],
    ) {
        let [near, far] = self.ends.each_ref().map(points);
        for at in 1..N {
            self.tiles.face(material, &[near[at - 1], near[at], far[at], far[at - 1]]);
        }
    }

    /// Where another road is too close for a ledge, the two decks are one.
    fn is_open(&self) -> bool {
        self.ends.iter().any(|it| it.curb.sidewalk == 0.0)
    }

    fn parapet(&mut self) {
        let size = if self.is_open() { DVec2::ZERO } else { PARAPET };
        self.add(Material::Concrete, |RoadsideSample { curb, shoulder, .. }| {
            let outer = curb.sidewalk + size.x;
            let top = shoulder.z - curb.point.z + size.y;
            [
                *shoulder,
                curb.at(curb.sidewalk, top),
                curb.at(outer, top),
                curb.at(outer, -DECK),
                curb.at(0.0, -DECK),
            ]
        });
    }

    fn tunnel_side(&mut self, land: &Land) {
        if self.is_open() {
            return self.add(Material::Tunnel, |it| {
                [it.curb.at(it.curb.room.min(super::LEDGE), HEADROOM), it.curb.at(0.0, HEADROOM)]
            });
        }
        self.add(Material::Tunnel, |RoadsideSample { curb, shoulder, .. }| {
            [*shoulder, curb.at(curb.sidewalk, HEADROOM), curb.at(0.0, HEADROOM)]
        });
        if self.ends.iter().any(|it| super::structures::is_shallow(it.curb.point, land)) {
            self.add(Material::Concrete, |RoadsideSample { curb, .. }| {
                let outer = curb.sidewalk + LINING;
                let roof = HEADROOM + LINING;
                [curb.at(0.0, roof), curb.at(outer, roof), curb.at(outer, -DECK)]
            });
        }
    }
}
