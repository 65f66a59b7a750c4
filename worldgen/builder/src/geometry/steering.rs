//! Paths that a car can steer from one place and heading to another.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::{Ray, angle_between, curvature, hermite, length_of, steps};

/// The spacing of a path's points, in metres.
const STEP: f64 = 0.75;
/// A cubic at least this wide, in metres, is preferred to arcs, whose curvature jumps.
const EASY_RADIUS: f64 = 9.0;

/// A path that a car can steer, as closely spaced points.
#[derive(Clone, Debug)]
pub struct SteeringPath {
    pub points: Vec<DVec2>,
    /// That of its tightest bend.
    pub radius: f64,
}

impl SteeringPath {
    /// This path, and then one that starts at its end.
    pub fn then(mut self, next: Self) -> Self {
        self.points.extend(&next.points[1..]);
        Self { radius: self.radius.min(next.radius), ..self }
    }
}

/// The widest path that goes straight to its goal, however tight that is.
pub fn direct(from: Ray, to: Ray) -> SteeringPath {
    let cubic = cubic(from, to);
    match corner(from, to) {
        Some(corner) if cubic.radius < EASY_RADIUS && corner.radius > cubic.radius => corner,
        _ => cubic,
    }
}

fn cubic(from: Ray, to: Ray) -> SteeringPath {
    let chord = from.place.distance(to.place);
    // This length of tangent makes a cubic follow a circular arc.
    let quarter_cos = libm::cos(angle_between(from.direction, to.direction) / 4.0);
    let reach = chord / (quarter_cos * quarter_cos);
    let at = |t| hermite(from.place, from.direction * reach, to.place, to.direction * reach, t);
    let points: Vec<DVec2> = steps(0.0, 1.0, (STEP / reach).clamp(0.02, 0.125)).map(at).collect();
    let bends = points.windows(3).map(|it| {
        let doubles_back = (it[1] - it[0]).dot(it[2] - it[1]) <= 0.0;
        if doubles_back { f64::INFINITY } else { curvature(it[0], it[1], it[2]).abs() }
    });
    SteeringPath { radius: 1.0 / bends.fold(1e-9, f64::max), points }
}

/// One arc and one straight, where the two headings meet between their places.
fn corner(from: Ray, to: Ray) -> Option<SteeringPath> {
    let [before, after] = from.meets(to.reversed())?;
    let tangent = before.min(after);
    let turn = angle_between(from.direction, to.direction);
    if tangent <= 0.0 || turn.abs() < 0.05 {
        return None;
    }
    let radius = tangent / libm::tan(turn.abs() / 2.0);
    Some(trace(
        from,
        to,
        radius,
        [Segment::Line(before - tangent), Segment::Arc(turn), Segment::Line(after - tangent)],
    ))
}

/// A straight line or a circular arc of a path.
#[derive(Clone, Copy)]
enum Segment {
    Line(f64),
    /// Its angle, positive to the left.
    Arc(f64),
}

fn trace(from: Ray, to: Ray, radius: f64, segments: [Segment; 3]) -> SteeringPath {
    let mut points = vec![from.place];
    let mut at = from;
    for segment in segments {
        match segment {
            Segment::Line(length) => {
                points.extend(steps(0.0, length, STEP).skip(1).map(|it| at.ahead(it)));
                at.place = at.ahead(length);
            }
            Segment::Arc(angle) => {
                let centre = at.beside(radius * angle.signum()).place;
                let round = |angle| centre + DVec2::from_angle(angle).rotate(at.place - centre);
                points.extend(steps(0.0, angle, STEP / radius).skip(1).map(round));
                at = Ray {
                    place: round(angle),
                    direction: DVec2::from_angle(angle).rotate(at.direction),
                };
            }
        }
    }
    points.dedup_by(|next, kept| next.distance(*kept) < STEP / 4.0);
    points.truncate((points.len() - 1).max(1));
    points.push(to.place);
    SteeringPath { points, radius }
}

/// The shortest Dubins path of a given radius; `None` if it would loop.
/// Of two equal ways round, it takes the one whose main bend has the sign of `side_sign`.
pub fn dubins(from: Ray, to: Ray, radius: f64, side_sign: f64) -> Option<SteeringPath> {
    let candidates = [-side_sign, side_sign].into_iter().flat_map(|first| {
        [
            arc_line_arc(from, to, radius, [first, first]),
            arc_line_arc(from, to, radius, [first, -first]),
            three_arcs(from, to, radius, first, 1.0),
            three_arcs(from, to, radius, first, -1.0),
        ]
    });
    let needed = angle_between(from.direction, to.direction).abs();
    // Only a turn back may swing through much more than its own angle.
    let allowed = if needed > 0.6 * PI { 2.45 * PI } else { needed + 0.95 * PI };
    let turning = |segments: &[Segment; 3]| -> f64 {
        segments
            .iter()
            .map(|segment| if let Segment::Arc(angle) = segment { angle.abs() } else { 0.0 })
            .sum()
    };
    let paths = candidates
        .flatten()
        .filter(|it| turning(it) <= allowed)
        .map(|it| trace(from, to, radius, it));
    paths.reduce(
        |best, it| if length_of(&it.points) < length_of(&best.points) - 0.1 { it } else { best },
    )
}

/// The turn from one direction to another, going round by the side that `sign` names.
fn sweep(from: DVec2, to: DVec2, sign: f64) -> Segment {
    let angle = angle_between(from, to) * sign;
    Segment::Arc(sign * if angle < -1e-6 { angle + TAU } else { angle.max(0.0) })
}

fn arc_line_arc(from: Ray, to: Ray, radius: f64, [first, last]: [f64; 2]) -> Option<[Segment; 3]> {
    let between = to.beside(radius * last).place - from.beside(radius * first).place;
    let aside = radius * (last - first);
    let squared = between.length_squared() - aside * aside;
    let length = (squared > 1e-9).then(|| squared.sqrt())?;
    let line = DVec2::new(length, -aside).rotate(between).normalize();
    Some([
        sweep(from.direction, line, first),
        Segment::Line(length),
        sweep(line, to.direction, last),
    ])
}

fn three_arcs(from: Ray, to: Ray, radius: f64, outer: f64, side: f64) -> Option<[Segment; 3]> {
    let start = from.beside(radius * outer).place;
    let end = to.beside(radius * outer).place;
    let squared = 4.0 * radius * radius - start.distance_squared(end) / 4.0;
    let aside = (squared > 0.0).then(|| squared.sqrt())?;
    let middle = start.midpoint(end) + (end - start).try_normalize()?.perp() * aside * side;
    let [entry, exit] = [start, end].map(|centre| (middle - centre).normalize().perp() * outer);
    Some([
        sweep(from.direction, entry, outer),
        sweep(entry, exit, -outer),
        sweep(exit, to.direction, outer),
    ])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_square_corner_is_a_quarter_circle() {
        let from = Ray { place: DVec2::new(-6.0, 0.0), direction: DVec2::X };
        let path = direct(from, Ray { place: DVec2::new(0.0, 6.0), direction: DVec2::Y });
        assert!((path.radius - 6.0).abs() < 0.1);
        assert!((length_of(&path.points) - 3.0 * PI).abs() < 0.02);
    }

    #[test]
    fn swinging_paths_keep_their_radius_and_both_headings() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut ray = || Ray {
            place: DVec2::new(random.f64(), random.f64()) * 30.0,
            direction: DVec2::from_angle(random.f64() * TAU),
        };
        let pairs: Vec<_> = (0..500).map(|_| (ray(), ray())).collect();
        let mut found = 0;
        for (from, to) in pairs {
            let Some(SteeringPath { points, .. }) = dubins(from, to, 5.0, 1.0) else { continue };
            found += 1;
            let last = points.len() - 1;
            assert!((points[1] - points[0]).normalize().dot(from.direction) > 0.99);
            assert!((points[last] - points[last - 1]).normalize().dot(to.direction) > 0.99);
            assert!(points.windows(3).all(|it| curvature(it[0], it[1], it[2]).abs() < 0.205));
        }
        assert!(found > 200);
    }
}
