//! How a robot's weight reaches the ground as it stands: through its links, to its wheels.
//!
//! Each part may sink, pitch and roll a little. Wheels are springs, and links are far stiffer ones,
//! so one linear system gives every load.

use glam::{DVec2, DVec3};

use super::{Joint, JointKind, PartType};
use crate::vehicle::GRAVITY;

/// The stiffness of a link, and of a box on the ground, against that of all wheels together.
const LINK: f64 = 1e4;
/// That of a link's free motions, through which a part with nothing else to rest on hangs.
const LOOSE: f64 = 1e-4;
/// That which ties every part to its place, so that one which nothing holds still has an answer.
const TETHER: f64 = 1e-9;
/// A part that leans on its tether with more than this share of its weight does not stand.
const MOST_ON_TETHER: f64 = 1e-3;
/// A box this close to the ground or to another's top, in metres, rests on it.
const RESTING: f64 = 0.05;
/// An axis that is steeper than this sine is upright enough to lock or free a part's height.
const STEEP: f64 = 0.3;
/// A robot on one axle may have to tip this far, in radians, to balance or to rest on its box.
const MOST_TIP: f64 = 0.17;

/// The part that cannot stand, and the way that it would go.
pub(super) struct Fall {
    pub part: usize,
    pub way: &'static str,
}

/// A spring that acts on a sum of parts' motions: each an index, and the weights of its sinking,
/// and of its slopes along x and y.
struct Restraint {
    ends: Vec<(usize, DVec3)>,
    stiffness: f64,
    /// It is a wheel or a box's corner, which cannot pull.
    only_pushes: bool,
}

/// The load on each wheel of each axle of each part, where the robot stands as it is drawn.
pub(super) fn wheel_loads(parts: &[PartType], joints: &[Joint]) -> Result<Vec<Vec<f64>>, Fall> {
    let axles = || {
        parts.iter().enumerate().flat_map(|(at, it)| it.axles.iter().map(move |axle| (at, axle)))
    };
    let scale: f64 = axles().map(|(_, axle)| axle.spring).sum();
    let mut restraints = Vec::new();
    for (part, axle) in axles() {
        for hub in &axle.hubs[..axle.wheel_count()] {
            let ends = vec![(part, hub.with_z(1.0))];
            restraints.push(Restraint { ends, stiffness: axle.spring / scale, only_pushes: true });
        }
    }
    restraints.extend(joints.iter().flat_map(|joint| link_restraints(joint, parts)));
    restraints.extend((0..parts.len()).flat_map(|part| box_restraints(part, parts, joints)));

    let mut sinking = solve(parts, &restraints);
    // What would have to pull lifts off, the worst first.
    while let Some(lifting) = most_pulled(&restraints, &sinking) {
        restraints[lifting].stiffness = 0.0;
        sinking = solve(parts, &restraints);
    }
    if let Some(fall) = first_fall(parts, &sinking).filter(|_| !rests_when_tipped(parts)) {
        return Err(fall);
    }
    let mut loads = restraints.iter().map(|restraint| restraint.force(&sinking));
    let per_part = parts.iter().map(|part| {
        let per_axle = part.axles.iter().map(|axle| {
            loads.by_ref().take(axle.wheel_count()).sum::<f64>() / axle.wheel_count() as f64
        });
        per_axle.collect()
    });
    Ok(per_part.collect())
}

impl Restraint {
    fn force(&self, sinking: &[DVec3]) -> f64 {
        self.stiffness
            * self.ends.iter().map(|&(part, weights)| weights.dot(sinking[part])).sum::<f64>()
    }
}

fn most_pulled(restraints: &[Restraint], sinking: &[DVec3]) -> Option<usize> {
    let pushing = restraints.iter().enumerate().filter(|(_, it)| it.only_pushes);
    let forces = pushing.map(|(index, restraint)| (index, restraint.force(sinking)));
    forces.filter(|it| it.1 < -1e-6).min_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0)
}

/// The weights that give how far a part sinks at a point of the robot file's frame.
fn sinking_at(part: &PartType, point: DVec3) -> DVec3 {
    (point - part.rest_position).with_z(1.0)
}

/// A hinge or a slider with a spring or a motor carries its load once it has settled.
fn link_restraints(joint: &Joint, parts: &[PartType]) -> Vec<Restraint> {
    let is_held = joint.spring.is_some() || joint.motor.is_some();
    let is_upright = joint.axis.z.abs() > STEEP;
    let along = joint.axis.truncate().normalize_or(DVec2::X);
    let [sinks, tilts_along, tilts_across] = match joint.kind {
        JointKind::Ball => [false, true, true],
        JointKind::Hinge if !is_held => [false, false, !is_upright],
        JointKind::Slider if !is_held => [is_upright, false, false],
        _ => [false; 3],
    };
    let [parent, child] = joint.parts;
    let between = |of_parent: DVec3, of_child: DVec3, is_free: bool| Restraint {
        ends: vec![(parent, -of_parent), (child, of_child)],
        stiffness: if is_free { LOOSE } else { LINK },
        only_pushes: false,
    };
    let [on_parent, on_child] = joint.parts.map(|part| sinking_at(&parts[part], joint.position));
    let slope = |way: DVec2, is_free| between(way.extend(0.0), way.extend(0.0), is_free);
    vec![
        between(on_parent, on_child, sinks),
        slope(along, tilts_along),
        slope(along.perp(), tilts_across),
    ]
}

/// The corners of a part's box where it rests on the ground, or else loose on another part.
fn box_restraints(index: usize, parts: &[PartType], joints: &[Joint]) -> Vec<Restraint> {
    let part = &parts[index];
    let (min, max) = part.bounds();
    let is_loose = !joints.iter().any(|joint| joint.parts.contains(&index));
    let corners = |min: DVec3, max: DVec3| [min, min.with_x(max.x), min.with_y(max.y), max];
    let restraint = |ends| Restraint { ends, stiffness: LINK, only_pushes: true };
    if part.axles.is_empty() && min.z < RESTING && (is_loose || min.z < 1e-6) {
        return corners(min, max).map(|it| restraint(vec![(index, sinking_at(part, it))])).into();
    }
    let mut restraints = Vec::new();
    for (other, under) in parts.iter().enumerate().filter(|(at, _)| *at != index && is_loose) {
        let (low, high) = under.bounds();
        let from = min.max(low);
        let to = max.min(high);
        if (min.z - high.z).abs() < RESTING && from.truncate().cmplt(to.truncate()).all() {
            restraints.extend(corners(from, to).map(|it| {
                restraint(vec![(index, sinking_at(part, it)), (other, -sinking_at(under, it))])
            }));
        }
    }
    restraints
}

/// Each part's slopes along x and y, and how far it sinks, by Gaussian elimination.
fn solve(parts: &[PartType], restraints: &[Restraint]) -> Vec<DVec3> {
    let size = 3 * parts.len();
    let mut rows = vec![vec![0.0; size + 1]; size];
    for (index, row) in rows.iter_mut().enumerate() {
        row[index] = TETHER;
        row[size] = if index % 3 == 2 { parts[index / 3].mass * GRAVITY } else { 0.0 };
    }
    for restraint in restraints {
        let terms = || restraint.ends.iter().flat_map(|(part, it)| (3 * part..).zip(it.to_array()));
        for (row, a) in terms() {
            terms().for_each(|(column, b)| rows[row][column] += restraint.stiffness * a * b);
        }
    }
    // The matrix is positive definite, so it needs no pivoting.
    for pivot in 0..size {
        let pivot_row = rows[pivot].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(at, _)| *at != pivot) {
            let factor = row[pivot] / pivot_row[pivot];
            if factor != 0.0 {
                row.iter_mut().zip(&pivot_row).for_each(|(it, above)| *it -= factor * above);
            }
        }
    }
    let unknown = |index: usize| rows[index][size] / rows[index][index];
    (0..size)
        .step_by(3)
        .map(|at| DVec3::new(unknown(at), unknown(at + 1), unknown(at + 2)))
        .collect()
}

/// The part that leans hardest on its tether, if that is too hard.
fn first_fall(parts: &[PartType], sinking: &[DVec3]) -> Option<Fall> {
    let leaning = |part: usize| sinking[part] * TETHER / (parts[part].mass * GRAVITY);
    let most = |part: &usize| leaning(*part).abs().max_element();
    let part = (0..parts.len()).max_by(|a, b| most(a).total_cmp(&most(b)))?;
    let DVec3 { x, y, z } = leaning(part);
    let way = match x.abs() > y.abs() {
        _ if x.abs().max(y.abs()) < MOST_ON_TETHER * z => "fall, as nothing holds it up",
        true if x > 0.0 => "tip forward, as no wheel or link is ahead of its weight",
        true => "tip backward, as no wheel or link is behind its weight",
        false if y > 0.0 => "tip to the left, as no wheel is on that side of its weight",
        false => "tip to the right, as no wheel is on that side of its weight",
    };
    (most(&part) > MOST_ON_TETHER).then_some(Fall { part, way })
}

/// Whether it is one part on one axle, which a slight tip would balance or rest on its box.
fn rests_when_tipped(parts: &[PartType]) -> bool {
    let [part] = parts else { return false };
    let [axle] = &part.axles[..] else { return false };
    let hub = axle.hubs[0];
    let (min, max) = part.bounds();
    let axle_x = part.rest_position.x + hub.x;
    let overhang = if hub.x < 0.0 { max.x - axle_x } else { axle_x - min.x };
    !axle.is_single && (hub.x.abs() < MOST_TIP * hub.z.abs() || min.z < MOST_TIP * overhang)
}
