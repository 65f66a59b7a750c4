//! What a program draws in the world.
//!
//! A drawing is a published value that no listing shows. So it reaches viewers, saves and recordings
//! as any value does, and never the simulation.

use serde::{Deserialize, Serialize};

use crate::limits::DRAWN_POINTS;
use crate::tree::Value;
use crate::wire;

/// The name that a drawing is published under. No program's own value can have it.
pub const DRAWING: &str = "@drawing";

/// One thing in a drawing, in the world frame.
///
/// Recordings hold shapes by position, so the fields stay as they are, and new figures go last.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    pub figure: Figure,
    pub points: Vec<[f64; 3]>,
    /// sRGB.
    pub color: [u8; 3],
}

/// What is drawn at a [`Shape`]'s points.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Figure {
    /// A line through them.
    Line,
    /// A dot at each.
    Points,
    /// This text, at each.
    Text(String),
}

/// Shapes as the value to publish.
pub fn encode(shapes: &[Shape]) -> Value {
    Value::Bytes(wire::encode(&shapes))
}

/// The shapes of a published drawing. One that is damaged, or over the limit, has none.
pub fn decode(value: &Value) -> Vec<Shape> {
    let Value::Bytes(bytes) = value else { return Vec::new() };
    let shapes: Vec<Shape> = wire::decode(bytes).unwrap_or_default();
    let points = || shapes.iter().flat_map(|shape| &shape.points);
    let is_sound = points().count() <= DRAWN_POINTS && points().flatten().all(|it| it.is_finite());
    if is_sound { shapes } else { Vec::new() }
}
