//! The exact shape of a road, by the standard's formulas.

mod cross_section;
mod lateral;
mod piecewise;
mod reference_line;
mod sampling;

pub(crate) use cross_section::{CrossSection, LaneCut};
pub(crate) use lateral::{LateralProfile, Strip};
pub(crate) use piecewise::{Cubic, Piecewise, Profile};
pub(crate) use reference_line::{Curve, Geometry};
pub(crate) use sampling::{deviation, is_within_reach};
