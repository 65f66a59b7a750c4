//! Shapes that a controller draws in the world, to show what it is thinking.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_char};
use std::fmt::Display;

use crate::abi::{AutosimValue, malformed, read_text};
use crate::{Kind, Result, Robot, Value};

/// Something to draw. It is orange, and in the world frame, unless it is told otherwise.
///
/// ```
/// # use autosim_userapi::{Result, Robot, Shape};
/// # fn step(robot: &mut Robot) -> Result<()> {
/// let ahead = Shape::line(&[[0.0, 0.0, 0.0], [20.0, 0.0, 0.0]]);
/// robot.draw(ahead.color([0, 255, 0]).in_robot_frame())
/// # }
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Shape(ShapeData);

/// The contents of a [`Shape`].
#[derive(Clone, Debug, PartialEq)]
pub struct ShapeData {
    pub kind: ShapeKind,
    /// A box has its centre here, and a text its place.
    pub points: Vec<[f64; 3]>,
    pub size: [f64; 3],
    pub yaw: f64,
    pub text: String,
    pub color: [u8; 3],
    pub in_robot_frame: bool,
}

/// What a shape is. The numbers are those of the C ABI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShapeKind {
    Line = 1,
    Points = 2,
    Box = 3,
    Text = 4,
}

/// Something to draw in the world.
#[repr(C)]
pub struct AutosimShape {
    /// One of the AUTOSIM_SHAPE_ numbers.
    pub kind: u32,
    /// 0xRRGGBB.
    pub color: u32,
    /// Whether it is in the frame of the robot's first part, and not the world's.
    pub in_robot_frame: u8,
    /// x, y and z of each point. A box has one, its centre, and so has a text.
    pub points: *const f64,
    pub point_count: usize,
    /// A box's length, width and height.
    pub size: [f64; 3],
    /// A box's.
    pub yaw: f64,
    /// A text's, and else null.
    pub text: *const c_char,
}

const ORANGE: [u8; 3] = [255, 140, 0];

impl Shape {
    /// A line through the points.
    pub fn line(points: &[[f64; 3]]) -> Self {
        Self(ShapeData::new(ShapeKind::Line, points))
    }

    /// A dot at each of the points.
    pub fn points(points: &[[f64; 3]]) -> Self {
        Self(ShapeData::new(ShapeKind::Points, points))
    }

    /// The edges of an upright box. `size` is its length, width and height.
    pub fn cuboid(centre: [f64; 3], size: [f64; 3], yaw: f64) -> Self {
        Self(ShapeData { size, yaw, ..ShapeData::new(ShapeKind::Box, &[centre]) })
    }

    /// One line of text, which faces the viewer.
    pub fn text(position: [f64; 3], text: impl Display) -> Self {
        Self(ShapeData { text: text.to_string(), ..ShapeData::new(ShapeKind::Text, &[position]) })
    }

    /// In this red, green and blue.
    pub fn color(self, color: [u8; 3]) -> Self {
        Self(ShapeData { color, ..self.0 })
    }

    /// In the frame of the robot's first part: x forward, y left and z up from its centre of mass.
    pub fn in_robot_frame(self) -> Self {
        Self(ShapeData { in_robot_frame: true, ..self.0 })
    }
}

impl Robot<'_> {
    /// Shows a shape in the viewer, in recordings and in `render`, until the program's next step.
    ///
    /// No sensor sees it, and it changes no result.
    pub fn draw(&mut self, shape: Shape) -> Result<()> {
        self.host.draw(&shape.0)
    }
}

impl ShapeData {
    /// An orange shape in the world frame.
    pub fn new(kind: ShapeKind, points: &[[f64; 3]]) -> Self {
        Self {
            kind,
            points: points.to_vec(),
            size: [0.0; 3],
            yaw: 0.0,
            text: String::new(),
            color: ORANGE,
            in_robot_frame: false,
        }
    }
}

impl AutosimShape {
    /// Points into `shape`, and at `text`, which is its text as C has it.
    pub(crate) fn pointing_at(shape: &ShapeData, text: &CStr) -> Self {
        let [red, green, blue] = shape.color;
        Self {
            kind: shape.kind as u32,
            color: u32::from_be_bytes([0, red, green, blue]),
            in_robot_frame: shape.in_robot_frame.into(),
            points: shape.points.as_ptr().cast(),
            point_count: shape.points.len(),
            size: shape.size,
            yaw: shape.yaw,
            text: text.as_ptr(),
        }
    }

    /// Checks and copies it.
    ///
    /// # Safety
    /// Its pointers are null, or point to as many points as it says and to a text.
    #[allow(dead_code, reason = "only the loader reads shapes")]
    pub(crate) unsafe fn read(&self) -> Result<ShapeData> {
        let kinds = [ShapeKind::Line, ShapeKind::Points, ShapeKind::Box, ShapeKind::Text];
        let kind = kinds.into_iter().find(|&kind| kind as u32 == self.kind);
        let kind = kind.ok_or_else(|| malformed(format!("{} is no kind of shape", self.kind)))?;
        let count = self.point_count.saturating_mul(3);
        let numbers = AutosimValue { kind: Kind::Numbers as u32, count, data: self.points.cast() };
        // SAFETY: as the caller promises.
        let Value::Numbers(numbers) = (unsafe { numbers.read() })? else {
            return Err(malformed("a shape's points are numbers"));
        };
        // SAFETY: as the caller promises.
        let text = if kind == ShapeKind::Text { unsafe { read_text(self.text) }? } else { "" };
        let [_, color @ ..] = self.color.to_be_bytes();
        Ok(ShapeData {
            size: self.size,
            yaw: self.yaw,
            text: text.to_owned(),
            color,
            in_robot_frame: self.in_robot_frame != 0,
            ..ShapeData::new(kind, numbers.as_chunks().0)
        })
    }
}
