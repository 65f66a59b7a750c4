//! What runs along a rim: curb and pavement, and then a verge, a wall, a parapet or a tunnel's side.

use autosim_world::{Material, Structure};
use glam::{DVec2, DVec3};

use super::{DECK, HEADROOM, LINING, Paved, Post, Rim};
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
/// A rail shorter than this many posts is left out.
const SHORTEST_RAIL: usize = 6;
/// How far a strip may be from the posts that it leaves out: in plan, and in height, in metres.
const TOLERANCE: DVec2 = DVec2::new(0.03, 0.015);
const LONGEST_STRIP: f64 = 48.0;

pub struct Roadside<'a> {
    pub paved: &'a Paved,
    pub land: &'a Land,
    pub curb_height: f64,
}

/// A post, and where the ground beside it comes down to the terrain.
#[derive(Clone, Copy)]
struct Footed {
    post: Post,
    /// The pavement's outer edge, or the road's own where there is none.
    shoulder: DVec3,
    foot: DVec3,
    /// The way down is upright.
    walled: bool,
}

impl Roadside<'_> {
    pub fn line(&self, rim: &Rim, tiles: &mut Tiles) {
        let all: Vec<Footed> = rim.posts.iter().map(|&post| self.footed(post)).collect();
        let mut start = 0;
        for end in 1..all.len() {
            let structure = all[start].post.structure;
            if end == all.len() - 1 || all[end].post.structure != structure {
                let mut run = all[start..=end].to_vec();
                run[end - start] = self.footed(Post { structure, ..all[end].post });
                self.line_run(&run, tiles);
                start = end;
            }
        }
    }

    fn line_run(&self, run: &[Footed], tiles: &mut Tiles) {
        let kept = simplify(run, |a, it, b| error(a, it, b, false));
        for pair in kept.windows(2) {
            let mut strip = Strip { tiles, ends: [pair[0], pair[1]] };
            strip.add(Material::Curb, |it| [it.post.point, it.curb_top()]);
            strip.add(Material::Pavement, |it| [it.curb_top(), it.shoulder]);
            match pair[0].post.structure {
                Structure::Ground => {}
                Structure::Bridge => strip.parapet(),
                Structure::Tunnel => strip.tunnel_side(self.land),
            }
        }
        if run[0].post.structure == Structure::Ground {
            for pair in simplify(run, |a, it, b| error(a, it, b, true)).windows(2) {
                let material = if pair[0].walled && pair[1].walled {
                    Material::Concrete
                } else {
                    Material::Verge
                };
                Strip { tiles, ends: [pair[0], pair[1]] }
                    .add(material, |it| [it.shoulder, it.foot]);
            }
            self.guard(run, tiles);
        }
    }

    fn footed(&self, post: Post) -> Footed {
        let shoulder =
            post.at(post.sidewalk, if post.sidewalk > 0.0 { self.curb_height } else { 0.0 });
        let mut footed = Footed { post, shoulder, foot: shoulder, walled: false };
        if post.structure != Structure::Ground {
            return footed;
        }
        let on_slope = |out: f64| shoulder + (post.outward * out).extend(-out / VERGE_RUN);
        let fall = |point: DVec3| point.z - self.land.height_at(point.truncate());
        let shortest = VERGE_RUN * (fall(shoulder).max(0.0) + BURIAL);
        let mut widths =
            steps(shortest, WIDEST_VERGE.max(shortest), 1.0).take_while(|&it| it <= WIDEST_VERGE);
        let width = widths.find(|&out| fall(on_slope(out)) < -0.7 * BURIAL).filter(|&out| {
            let reach = post.sidewalk + out;
            let below = -out / VERGE_RUN - HEADROOM;
            (out < 1.2 && reach < post.room)
                || post.room_within(self.paved, reach, [below, -0.02]) >= reach
        });
        (footed.foot, footed.walled) = match width {
            Some(width) => (on_slope(width), false),
            None => (shoulder.with_z(self.wall_foot(shoulder)), true),
        };
        footed
    }

    /// A wall goes down into the terrain, but not into the headroom of a road below.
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

    fn guard(&self, run: &[Footed], tiles: &mut Tiles) {
        let needs_rail = |it: &Footed| {
            let falls = |out: f64| {
                it.post.point.z
                    - self.land.height_at(it.post.at(it.post.sidewalk + out, 0.0).truncate())
                    > GUARDED_FALL
            };
            it.post.room > it.post.sidewalk.max(RAIL_SETBACK) + 0.5
                && (falls(0.0) || falls(GUARDED_REACH))
        };
        for fenced in run.split(|it| !needs_rail(it)).filter(|it| it.len() >= SHORTEST_RAIL) {
            let at = |it: &Footed, up: f64| it.post.at(it.post.sidewalk.max(RAIL_SETBACK), up);
            for pair in simplify(fenced, |a, it, b| error(a, it, b, false) / 2.0).windows(2) {
                let mut strip = Strip { tiles, ends: [pair[0], pair[1]] };
                strip.add(Material::Rail, |it| RAIL_BEAM.map(|up| at(it, up)));
                strip.add(Material::Rail, |it| [at(it, RAIL_BEAM[1]), at(it, RAIL_BEAM[0])]);
            }
            for it in fenced.iter().step_by(2) {
                let top = at(it, RAIL_BEAM[0]);
                let aside = (it.post.outward.perp() * 0.09).extend(0.0);
                let foot = it
                    .post
                    .at(it.post.sidewalk.max(if it.walled { 0.0 } else { RAIL_SETBACK }), -0.9);
                tiles.triangle(Material::Rail, [foot, top + aside, top - aside]);
                tiles.triangle(Material::Rail, [foot, top - aside, top + aside]);
            }
        }
    }
}

impl Footed {
    fn curb_top(&self) -> DVec3 {
        self.post.point.with_z(self.shoulder.z)
    }
}

/// How far a strip from `a` to `b` passes from `it`, as a multiple of what is allowed.
fn error(a: &Footed, it: &Footed, b: &Footed, with_foot: bool) -> f64 {
    let off = |point: fn(&Footed) -> DVec3| {
        let share = share_along(point(a).truncate(), point(b).truncate(), point(it).truncate());
        point(a).lerp(point(b), share) - point(it)
    };
    let [inner, outer] = [off(|it| it.post.point), off(|it| it.shoulder)];
    let aside = inner.truncate().length_squared().max(outer.truncate().length_squared()).sqrt();
    let worst = (aside / TOLERANCE.x).max(inner.z.abs().max(outer.z.abs()) / TOLERANCE.y);
    let from_a = a.post.point.distance(it.post.point);
    let to_b = b.post.point.distance(it.post.point);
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

/// The stretch between two posts.
struct Strip<'a> {
    tiles: &'a mut Tiles,
    ends: [Footed; 2],
}

impl Strip<'_> {
    /// Sweeps a line of points along it. Seen from behind, they go clockwise round what is solid.
    fn add<const N: usize>(&mut self, material: Material, points: impl Fn(&Footed) -> [DVec3; N]) {
        let [near, far] = self.ends.each_ref().map(points);
        for at in 1..N {
            self.tiles.face(material, &[near[at - 1], near[at], far[at], far[at - 1]]);
        }
    }

    /// Where another road is too close for a ledge, the two decks are one.
    fn is_open(&self) -> bool {
        self.ends.iter().any(|it| it.post.sidewalk == 0.0)
    }

    fn parapet(&mut self) {
        let size = if self.is_open() { DVec2::ZERO } else { PARAPET };
        self.add(Material::Concrete, |Footed { post, shoulder, .. }| {
            let outer = post.sidewalk + size.x;
            let top = shoulder.z - post.point.z + size.y;
            [
                *shoulder,
                post.at(post.sidewalk, top),
                post.at(outer, top),
                post.at(outer, -DECK),
                post.at(0.0, -DECK),
            ]
        });
    }

    fn tunnel_side(&mut self, land: &Land) {
        if self.is_open() {
            return self.add(Material::Tunnel, |it| {
                [it.post.at(it.post.room.min(super::LEDGE), HEADROOM), it.post.at(0.0, HEADROOM)]
            });
        }
        self.add(Material::Tunnel, |Footed { post, shoulder, .. }| {
            [*shoulder, post.at(post.sidewalk, HEADROOM), post.at(0.0, HEADROOM)]
        });
        if self.ends.iter().any(|it| super::structures::is_shallow(it.post.point, land)) {
            self.add(Material::Concrete, |Footed { post, .. }| {
                let outer = post.sidewalk + LINING;
                let roof = HEADROOM + LINING;
                [post.at(0.0, roof), post.at(outer, roof), post.at(outer, -DECK)]
            });
        }
    }
}
