//! The steps that can be taken from a node, and the cost of turning from one to the next.

use glam::{DVec2, IVec2};

use crate::Neighbourhood;
use crate::costs::CostModel;

const USUAL_REACH: i32 = 3;
const GREATEST_CHOSEN_REACH: i32 = 8;

/// Costs for so many directions are worked on at once.
pub(super) const LANES: usize = 8;
/// The costs of [`LANES`] directions.
pub(super) type Block = [f32; LANES];

/// A move from a node to one of its neighbours.
pub(super) struct Step {
    pub cells: IVec2,
    /// From a node's index to its neighbour's.
    pub offset: isize,
    pub length: f32,
    /// Where it crosses the grid's lines on the way.
    pub samples: Vec<Sample>,
}

/// A place between two nodes.
pub(super) struct Sample {
    pub offsets: [isize; 2],
    pub second_share: f32,
    /// How far along the step it is, from 0 to 1.
    pub along: f32,
}

/// The neighbourhood of a node, with the cost of each turn.
pub(super) struct Mask {
    pub steps: Vec<Step>,
    /// A row for each step arrived by, and a last one of zeros for setting off.
    turns: Vec<Block>,
}

/// The stated reach, or else the least whose gentlest turn off an axis keeps the radius.
pub(super) fn reach_of(model: &CostModel, cell: f64) -> i32 {
    let can_turn = |reach: &i32| {
        let step = DVec2::new(f64::from(*reach), 1.0);
        model.turn_cost(step.to_angle(), [cell, cell * step.length()]).is_finite()
    };
    let least =
        || (USUAL_REACH..GREATEST_CHOSEN_REACH).find(can_turn).unwrap_or(GREATEST_CHOSEN_REACH);
    model.settings.reach.map_or_else(least, i32::from)
}

impl Mask {
    /// For a grid of `width` nodes to a row.
    pub fn new(model: &CostModel, cell: f64, width: i32) -> Self {
        let reach = reach_of(model, cell);
        let square = (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| IVec2::new(x, y)));
        let chosen = square.filter(|&step| step != IVec2::ZERO).filter(|step| {
            match model.settings.neighbourhood {
                Neighbourhood::Four => step.x == 0 || step.y == 0,
                Neighbourhood::All => true,
                Neighbourhood::Ring => step.abs().max_element() == reach,
                Neighbourhood::Coprime => (2..=reach).all(|factor| step % factor != IVec2::ZERO),
            }
        });
        let steps: Vec<Step> = chosen.map(|cells| Step::new(cells, cell, width)).collect();
        let turn = |from: &Step, to: &Step| {
            let a = from.cells.as_dvec2();
            let b = to.cells.as_dvec2();
            let angle = libm::atan2(a.perp_dot(b), a.dot(b)).abs();
            model.turn_cost(angle, [from.length.into(), to.length.into()]) as f32
        };
        let blocks = steps.len().div_ceil(LANES);
        let mut turns = vec![[0.0; LANES]; blocks * (steps.len() + 1)];
        for (row, from) in turns.chunks_mut(blocks).zip(&steps) {
            row.as_flattened_mut().iter_mut().zip(&steps).for_each(|(it, to)| *it = turn(from, to));
        }
        Self { turns, steps }
    }

    /// How many make a row.
    #[inline]
    pub fn blocks(&self) -> usize {
        self.steps.len().div_ceil(LANES)
    }

    /// The cost of turning onto each step. One past the last step is no heading at all.
    pub fn turns_from(&self, step: usize) -> &[f32] {
        self.turn_blocks(step).as_flattened()
    }

    #[inline]
    pub fn turn_blocks(&self, step: usize) -> &[Block] {
        &self.turns[step * self.blocks()..][..self.blocks()]
    }

    pub fn nearest_to(&self, heading: Option<DVec2>) -> usize {
        let Some(heading) = heading else { return self.steps.len() };
        let agreement = |at: &usize| self.steps[*at].cells.as_dvec2().normalize().dot(heading);
        (0..self.steps.len()).max_by(|a, b| agreement(a).total_cmp(&agreement(b))).unwrap_or(0)
    }
}

impl Step {
    fn new(cells: IVec2, cell: f64, width: i32) -> Self {
        let offset = |cells: IVec2| (cells.y * width + cells.x) as isize;
        let count = cells.abs().max_element();
        let samples = (1..count).map(|index| {
            let first = (cells * index).div_euclid(IVec2::splat(count));
            let rest = (cells * index).rem_euclid(IVec2::splat(count));
            Sample {
                offsets: [offset(first), offset(first + rest.signum())],
                second_share: rest.max_element() as f32 / count as f32,
                along: index as f32 / count as f32,
            }
        });
        let length = (cells.as_dvec2().length() * cell) as f32;
        Self { cells, offset: offset(cells), length, samples: samples.collect() }
    }
}
