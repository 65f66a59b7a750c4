//! The sequential planner, for roads made on the fly.
//!
//! It lays one step at a time, choosing from a fan that points at the end and narrows as it nears.
//! It needs no grid, so its work grows only with the road. From a dead end it backs up. Where
//! that fails, as when the way leads off from the end, it goes on from whichever step is the most
//! promising, in any direction.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use autosim_world::Structure;
use glam::{DVec2, DVec3};

use crate::Term;
use crate::costs::CostModel;
use crate::route::{ARRIVAL_COSINE, Corner, Route, SearchTask};

const RAYS: i32 = 17;
/// Half of the fan's angle, in radians: at the start, and at the end.
const MAX_HALF_ANGLE: f64 = 1.5;
const MIN_HALF_ANGLE: f64 = 0.8;
/// It looks this many steps beyond the next, and this many steps' length is what the deepest cut or
/// fill there weighs.
const LOOKAHEAD_STEPS: f64 = 3.0;
const LOOKAHEAD_WEIGHT: f64 = 1.5;
/// It gives up after this many times the steps of a straight road.
const STEP_BUDGET: f64 = 60.0;
/// A detour is given up after this many steps, and counts each metre that is left as this many.
const DETOUR_BUDGET: usize = 400_000;
const DETOUR_HASTE: f64 = 2.0;
/// The chance of a random step for each unit of the weight of uncertainty, and the most.
const CHANCE: f64 = 0.05;
const MAX_CHANCE: f64 = 0.5;

/// The end of the road that has been laid so far.
#[derive(Clone, Copy)]
struct Tip {
    corner: Corner,
    heading: Option<DVec2>,
    cost: f64,
    /// How long the tunnel or bridge that it is in has been so far.
    span: f64,
}

/// The planning of the road to one stop.
struct Leg<'a> {
    model: &'a CostModel<'a>,
    task: &'a SearchTask<'a>,
    stop: DVec2,
    distance: f64,
    step: f64,
}

pub(crate) fn find(model: &CostModel, task: &SearchTask, cell: f64) -> Option<Route> {
    let away = |at: &usize| task.starts[*at].place.distance(task.stops[0]);
    let start = (0..task.starts.len()).min_by(|a, b| away(a).total_cmp(&away(b)))?;
    let place = task.starts[start].place;
    let heading = task.starts[start].heading();
    let corner = Corner::open(place.extend(model.ground.relief.height_at(place)));
    let mut tips = vec![Tip { corner, heading, cost: task.starts[start].cost, span: 0.0 }];
    let mut random = fastrand::Rng::with_seed(model.settings.seed);
    for &stop in &task.stops {
        let distance = tips.last()?.corner.point.truncate().distance(stop);
        let leg =
            Leg { model, task, stop, distance, step: cell.max(1.5 * model.settings.min_radius) };
        let so_far = tips.clone();
        if leg.extend(&mut tips, &mut random).is_none() {
            let detour = leg.detour(*so_far.last()?)?;
            tips = [so_far, detour].concat();
        }
    }
    Some(Route {
        start,
        cost: tips.last()?.cost,
        corners: tips.iter().map(|tip| tip.corner).collect(),
    })
}

impl Leg<'_> {
    fn extend(&self, tips: &mut Vec<Tip>, random: &mut fastrand::Rng) -> Option<()> {
        let mut choices = vec![self.fan(*tips.last()?, random)];
        let mut tried = BTreeSet::new();
        let straight =
            self.model.settings.wanted_length.unwrap_or(0.0).max(self.distance) / self.step;
        while (tried.len() as f64) < STEP_BUDGET * (straight + 10.0) {
            let Some(next) = choices.last_mut()?.pop() else {
                choices.pop();
                tips.pop();
                continue;
            };
            let spot =
                next.corner.point / DVec3::new(self.step, self.step, self.model.deepest()) * 2.0;
            if next.corner.pinned {
                tips.push(next);
                return Some(());
            } else if tried.insert(spot.floor().as_ivec3().to_array()) {
                tips.push(next);
                choices.push(self.fan(next, random));
            }
        }
        None
    }

    /// The steps from a tip to the stop, by a best-first search that needs no grid either.
    fn detour(&self, first: Tip) -> Option<Vec<Tip>> {
        let model = self.model;
        let end = self.stop.extend(model.ground.relief.height_at(self.stop));
        let rank = |tip: &Tip| {
            let rest = end - tip.corner.point;
            let left = rest.truncate().length().max(rest.z.abs() / model.steepest());
            // The bits of a positive number are in the order of its value.
            Reverse((tip.cost + DETOUR_HASTE * model.grade_cost(0.0) * left).to_bits())
        };
        let spot = |tip: &Tip| {
            let size = DVec3::new(self.step, self.step, model.deepest());
            let quarter = tip.heading.unwrap_or_default().cmplt(DVec2::ZERO).bitmask();
            ((tip.corner.point / size).floor().as_ivec3().to_array(), quarter)
        };
        // Each step, with the index of the one before.
        let mut steps = vec![(first, 0)];
        let mut open = BinaryHeap::from([(rank(&first), 0)]);
        let mut tried = BTreeSet::new();
        while let Some((_, at)) = open.pop().filter(|_| tried.len() < DETOUR_BUDGET) {
            let tip = steps[at].0;
            if !tried.insert(spot(&tip)) {
                continue;
            }
            let here = tip.corner.point.truncate();
            if let Some(last) = self.arrive(tip) {
                let back = std::iter::successors(Some(at), |&it| Some(steps[it].1));
                let mut tips: Vec<Tip> =
                    back.take_while(|&it| it > 0).map(|it| steps[it].0).collect();
                tips.reverse();
                return Some([tips, vec![last]].concat());
            }
            let half_angle =
                if tip.heading.is_some() { MIN_HALF_ANGLE } else { std::f64::consts::PI };
            for ray in -RAYS / 4..=RAYS / 4 {
                let turn = DVec2::from_angle(half_angle * f64::from(ray) / f64::from(RAYS / 4));
                let place = here + tip.heading.unwrap_or(DVec2::X).rotate(turn) * self.step;
                if let Some(next) = self.advance(tip, place).filter(|it| !tried.contains(&spot(it)))
                {
                    open.push((rank(&next), steps.len()));
                    steps.push((next, at));
                }
            }
        }
        None
    }

    /// The last step, if it can be taken from a tip.
    fn arrive(&self, tip: Tip) -> Option<Tip> {
        let left = tip.corner.point.truncate().distance(self.stop);
        let last = (left < 1.8 * self.step).then(|| self.advance(tip, self.stop))??;
        let heading = last.heading?;
        let can_turn = |onward: DVec2| {
            let angle = libm::acos(heading.dot(onward).clamp(-1.0, 1.0));
            self.model.turn_cost(angle, [self.step; 2]).is_finite()
        };
        let fits = last.corner.structure == Structure::Ground
            && self.task.onward.is_none_or(can_turn)
            && self.task.arrival.is_none_or(|it| it.dot(heading) >= ARRIVAL_COSINE);
        fits.then_some(Tip { corner: Corner { pinned: true, ..last.corner }, ..last })
    }

    /// The steps that can be taken from a tip, with the best last.
    fn fan(&self, tip: Tip, random: &mut fastrand::Rng) -> Vec<Tip> {
        let here = tip.corner.point.truncate();
        let left = here.distance(self.stop);
        if left < 1.8 * self.step {
            return Vec::from_iter(self.arrive(tip));
        }
        let lead = self.model.meander.map(|it| it.abreast(here, it.wavelength() / 10.0));
        let aim = (lead.unwrap_or(self.stop) - here).normalize_or(DVec2::X);
        let half_angle = MIN_HALF_ANGLE
            + (MAX_HALF_ANGLE - MIN_HALF_ANGLE) * (left / self.distance).min(1.0).sqrt();
        let mut ranked: Vec<(f64, Tip)> = (-RAYS / 2..=RAYS / 2)
            .filter_map(|ray| {
                let direction = aim
                    .rotate(DVec2::from_angle(half_angle * f64::from(ray) / f64::from(RAYS / 2)));
                let next = self.advance(tip, here + direction * self.step)?;
                let cost = next.cost - tip.cost + self.lookahead_cost(next.corner, direction, left);
                // What is paid for each metre gained, with something for not gaining.
                Some((cost / (direction.dot(aim) + 0.25), next))
            })
            .collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let chance = (CHANCE * self.model.weight(Term::Uncertainty)).min(MAX_CHANCE);
        if let Some(last) = ranked.len().checked_sub(1).filter(|_| random.f64() < chance) {
            ranked.swap(random.u32(..=last as u32) as usize, last);
        }
        ranked.into_iter().map(|it| it.1).collect()
    }

    /// The cost of the earthwork that going straight on would soon need. It keeps out of dead ends.
    fn lookahead_cost(&self, corner: Corner, direction: DVec2, left: f64) -> f64 {
        let model = self.model;
        let distance = (LOOKAHEAD_STEPS * self.step).min(left - self.step);
        let ground = model.ground.relief.height_at(corner.point.truncate() + direction * distance);
        let depth = ((ground - corner.point.z).abs() - model.steepest() * distance).max(0.0);
        LOOKAHEAD_WEIGHT * self.step * model.weight(Term::Length) * depth / model.deepest()
    }

    /// The road follows the ground as far as its grade allows. In a tunnel or on a bridge, it heads
    /// for the height of the end.
    fn advance(&self, tip: Tip, place: DVec2) -> Option<Tip> {
        let model = self.model;
        let from = tip.corner.point;
        let (heading, length) = (place - from.truncate()).normalize_and_length();
        let angle =
            tip.heading.map_or(0.0, |it| libm::atan2(it.perp_dot(heading), it.dot(heading)).abs());
        let turn_cost = model.turn_cost(angle, [self.step, length]);
        if turn_cost.is_infinite() || !model.ground.relief.covers(place) {
            return None;
        }
        let ground = model.ground.relief.height_at(place);
        let surface = ground.max(model.ground.water_level.unwrap_or(ground));
        let within_grade =
            |rise: f64| rise.clamp(-model.steepest() * length, model.steepest() * length);
        let mut rise = within_grade(surface - from.z);
        if (surface - from.z - rise).abs() > model.deepest() {
            let share = length / from.truncate().distance(self.stop);
            rise = within_grade((model.ground.relief.height_at(self.stop) - from.z) * share);
        }
        let depth = surface - from.z - rise;
        let settings = model.settings;
        if depth.abs() > model.deepest() && !settings.tunnels && !settings.bridges {
            return None;
        }
        let location_cost =
            model.location_cost(place, ground, model.ground.slope_at(place, self.step).length());
        let taken = &self.task.taken;
        let nearest = taken.places.iter().map(|it| it.distance(place)).reduce(f64::min);
        let location_cost = location_cost + nearest.map_or(0.0, |distance| taken.cost(distance));
        let (structure, longest) = match depth {
            _ if location_cost.is_nan() => return None,
            _ if depth.abs() <= model.deepest() && location_cost.is_finite() => {
                (Structure::Ground, f64::MAX)
            }
            _ if depth > model.deepest() && settings.tunnels => {
                (Structure::Tunnel, settings.tunnel.max_length)
            }
            _ if depth <= 0.0 && settings.bridges => {
                (Structure::Bridge, settings.bridge.max_length)
            }
            _ => return None,
        };
        let span = length + if structure == tip.corner.structure { tip.span } else { length };
        let location_cost = if structure == Structure::Ground { location_cost } else { 0.0 };
        let cost = turn_cost
            + length
                * (model.grade_cost(rise / length)
                    + model.construction_cost(structure, depth)
                    + location_cost);
        let corner = Corner { structure, ..Corner::open(place.extend(from.z + rise)) };
        (span <= longest).then_some(Tip {
            corner,
            heading: Some(heading),
            cost: tip.cost + cost,
            span,
        })
    }
}
