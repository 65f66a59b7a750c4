//! The height of every road and junction.

use autosim_terrain::Relief;
use glam::{DVec2, DVec3};

use crate::layout::Layout;

pub struct Heights {}

/// A road's height on its centre line, and its rise per metre to the left.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub height: f64,
    pub bank: f64,
}

impl Heights {
    pub fn solve(_: &Layout, _: Option<&Relief>) -> Self {
        Self {}
    }

    pub fn on_road(&self, _: usize, _: f64) -> Level {
        Level { height: 0.0, bank: 0.0 }
    }

    pub fn in_junction(&self, _: usize, place: DVec2) -> DVec3 {
        place.extend(0.0)
    }
}
