//! The paths of those who do not keep to the middle of a driving lane.

use autosim_world::{Lane, Polyline, Side, World};
use glam::DVec3;

/// Metres between the points of a path.
const SPACING: f64 = 0.75;
/// Ends within this many metres are the same.
const SAME_POINT: f64 = 0.02;
/// The length of a cubic curve's handles, for each metre between its ends. It gives nearly an arc.
const HANDLE: f64 = 0.38;
/// The share of its offset that a path gives up in the middle of a junction, at each try.
const PINCHES: [f64; 2] = [0.5, 1.0];
/// The metres to the left by which a path swings out there, at each try.
const BULGES: [f64; 8] = [0.4, -0.4, 0.8, -0.8, 1.3, -1.3, 2.0, -2.0];
/// The ground is looked for from this many metres above a path.
const ABOVE: f64 = 0.6;

/// The path that keeps `inset` metres inside one edge of a lane.
pub(super) fn along_edge(lane: &Lane, side: Side, inset: f64) -> Option<Polyline> {
    let points = lane.path.stations().iter().map(|&station| {
        let offset = (lane.width_at(station) / 2.0 - inset).max(0.0);
        lane.point_beside(station, side.sign() * offset)
    });
    Polyline::new(points.collect())
}

/// A path that rounds off its bends to one side, by its mean over `reach` metres each way. It keeps
/// a long nose from swinging over the curb on the other side.
pub(super) fn cutting_corners(
    world: &World,
    path: &Polyline,
    side: Side,
    reach: f64,
) -> Option<Polyline> {
    const SAMPLES: i32 = 8;
    let length = path.length();
    let points = shares(length).map(|share| {
        let station = share * length;
        let reach = reach.min(station).min(length - station);
        let near = (-SAMPLES..=SAMPLES)
            .map(|step| path.point_at(station + reach * f64::from(step) / f64::from(SAMPLES)));
        let mean = near.sum::<DVec3>() / f64::from(2 * SAMPLES + 1);
        let (point, direction) = path.place_at(station);
        let aside = direction.truncate().perp_dot((mean - point).truncate());
        if aside * side.sign() > 0.0 { mean } else { point }
    });
    on_the_ground(world, points.collect(), [path.start(), path.end()])
}

/// The paths from the end of `before` to the start of `after` that are worth a try, the best first.
pub(super) fn through_junction<'a>(
    world: &'a World,
    before: &'a Polyline,
    connection: &'a Lane,
    after: &'a Polyline,
) -> impl Iterator<Item = Polyline> + 'a {
    let ends = [before.end(), after.start()];
    let is_same = connection.path.start().distance(ends[0]) < SAME_POINT
        && connection.path.end().distance(ends[1]) < SAME_POINT;
    let parallel = |pinch: f64, bulge: f64| beside(connection, ends, pinch, bulge);
    let mut drawn = vec![cubic(before, after)];
    if !is_same {
        drawn.insert(0, parallel(0.0, 0.0));
        drawn.extend(PINCHES.map(|pinch| parallel(pinch, 0.0)));
    }
    let swung = BULGES.into_iter().map(move |bulge| beside(connection, ends, 0.0, bulge));
    let drawn = drawn.into_iter().chain(swung);
    let own = is_same.then(|| connection.path.clone());
    own.into_iter().chain(drawn.filter_map(move |points| on_the_ground(world, points, ends)))
}

/// Points beside a connection, whose offset eases from that of one end to that of the other.
fn beside(connection: &Lane, ends: [DVec3; 2], pinch: f64, bulge: f64) -> Vec<DVec3> {
    let length = connection.path.length();
    let [first, last] = [(0.0, ends[0]), (length, ends[1])].map(|(station, end)| {
        let (point, direction) = connection.path.place_at(station);
        let offset = direction.truncate().normalize_or_zero().perp_dot((end - point).truncate());
        (offset, end - connection.point_beside(station, offset))
    });
    let points = shares(length).map(|share| {
        let eased = share * share * (3.0 - 2.0 * share);
        let middle = 4.0 * share * (1.0 - share);
        let offset = (first.0 + eased * (last.0 - first.0)) * (1.0 - pinch * middle * middle);
        let offset = offset + bulge * middle * middle;
        connection.point_beside(share * length, offset) + first.1.lerp(last.1, share)
    });
    points.collect()
}

/// The points of a cubic Bézier curve that carries on from one path into another.
fn cubic(before: &Polyline, after: &Polyline) -> Vec<DVec3> {
    let (start, leaving) = before.place_at(before.length());
    let (end, entering) = after.place_at(0.0);
    let span = start.distance(end);
    let handles = [start + leaving * HANDLE * span, end - entering * HANDLE * span];
    let points = shares(span).map(|share| {
        let middle = handles[0].lerp(handles[1], share);
        let early = start.lerp(handles[0], share).lerp(middle, share);
        early.lerp(middle.lerp(handles[1].lerp(end, share), share), share)
    });
    points.collect()
}

/// Even steps between 0 and 1, without those two, along so many metres.
fn shares(length: f64) -> impl Iterator<Item = f64> {
    let steps = (length / SPACING).ceil() as u32;
    (1..steps).map(move |step| f64::from(step) / f64::from(steps))
}

/// The path between two ends through points that are set on the ground.
fn on_the_ground(world: &World, points: Vec<DVec3>, ends: [DVec3; 2]) -> Option<Polyline> {
    let mut path = vec![ends[0]];
    for point in points {
        path.push(point.with_z(world.probe_ground(point + DVec3::Z * ABOVE)?.height));
    }
    path.push(ends[1]);
    Polyline::new(path)
}
