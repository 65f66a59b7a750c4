//! Gathers what a program draws during one step.

use autosim_protocol::drawing::{self, Figure, Shape};
use autosim_protocol::limits::{DRAWN_POINTS, DRAWN_TEXT_BYTES};
use autosim_protocol::message::printable;
use autosim_protocol::tree::Value;
use autosim_userapi::host::{ShapeData, ShapeKind};
use autosim_userapi::{Error, ErrorKind, Result};
use autosim_world::Pose;
use glam::DVec3;

/// A line through these corners runs along every edge of a box. Their bits stand for x, y and z.
const BOX_PATH: [u8; 16] = [0, 1, 3, 2, 0, 4, 5, 1, 5, 7, 3, 7, 6, 2, 6, 4];

/// One program's drawing.
#[derive(Default)]
pub struct Drawing {
    shapes: Vec<Shape>,
    point_count: usize,
    /// What the server has, once this host has sent it anything.
    sent: Option<Vec<Shape>>,
}

impl Drawing {
    /// Adds a shape, whose points are in `frame`.
    pub fn add(&mut self, shape: &ShapeData, frame: Pose) -> Result<()> {
        let refused = |why: &str| Err(Error::of_kind(ErrorKind::Refused, why));
        let (figure, points) = match (shape.kind, &shape.points[..]) {
            (_, []) => return Ok(()),
            (ShapeKind::Line, points) => (Figure::Line, points.to_vec()),
            (ShapeKind::Points, points) => (Figure::Points, points.to_vec()),
            (ShapeKind::Box, &[centre]) => (Figure::Line, box_path(centre, shape)),
            (ShapeKind::Text, &[position]) => {
                (Figure::Text(printable(&shape.text, DRAWN_TEXT_BYTES)), vec![position])
            }
            _ => return refused("a box or a text has one point"),
        };
        let points =
            Vec::from_iter(points.into_iter().map(|it| frame.to_world(it.into()).to_array()));
        if !points.as_flattened().iter().all(|number| number.is_finite()) {
            return refused("a shape must be finite, not NaN or infinite");
        }
        if self.point_count + points.len() > DRAWN_POINTS {
            return refused(&format!("a program may draw {DRAWN_POINTS} points in one step"));
        }
        self.point_count += points.len();
        self.shapes.push(Shape { figure, points, color: shape.color });
        Ok(())
    }

    /// Ends the step, and gives the value to publish if the server's is now out of date.
    ///
    /// `is_published` tells whether the tree has a drawing, which may be an earlier program's.
    pub fn finish(&mut self, is_published: impl FnOnce() -> bool) -> Option<Value> {
        let shapes = std::mem::take(&mut self.shapes);
        self.point_count = 0;
        let has_changed = match &self.sent {
            Some(sent) => *sent != shapes,
            None => !shapes.is_empty() || is_published(),
        };
        let shapes = self.sent.insert(shapes);
        has_changed.then(|| drawing::encode(shapes))
    }
}

fn box_path(centre: [f64; 3], shape: &ShapeData) -> Vec<[f64; 3]> {
    let pose = Pose::from_angles(centre.into(), [0.0, 0.0, shape.yaw]);
    let corner = |bits: u8| {
        let side = DVec3::from([1, 2, 4].map(|bit| if bits & bit == 0 { -0.5 } else { 0.5 }));
        pose.to_world(side * DVec3::from(shape.size)).to_array()
    };
    BOX_PATH.map(corner).into()
}
