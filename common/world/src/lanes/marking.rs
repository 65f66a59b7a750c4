//! The paint along a lane's edges, and on the lane itself.

use serde::{Deserialize, Serialize};

/// A marking between two stations of its lane.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MarkingSpan {
    pub from: f64,
    pub to: f64,
    pub marking: Marking,
    /// How far the paint's middle lies inside the lane's edge, in metres.
    pub inset: f64,
    /// Whether this lane draws it. Of two lanes that share a line, both list it and one draws it.
    pub drawn: bool,
}

/// A line on the road.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Marking {
    pub style: MarkingStyle,
    pub color: MarkingColor,
    /// Of each line, in metres.
    pub width: f64,
    /// The lengths of a dash and of a gap, in metres. They count only where it is broken,
    /// and are never both 0.
    pub dashes: [f64; 2],
    /// Whether a driver in this lane may cross it.
    pub crossable: bool,
}

/// The pattern of a [`Marking`]. Of two lines, the one nearer to the lane's centre is named first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MarkingStyle {
    Solid,
    Broken,
    SolidSolid,
    SolidBroken,
    BrokenSolid,
    BrokenBroken,
    /// Raised studs in place of paint.
    BottsDots,
    /// These two are edges with no paint.
    Curb,
    Grass,
}

/// The colour of a [`Marking`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MarkingColor {
    #[default]
    White,
    Yellow,
    Blue,
    Green,
    Red,
    Orange,
}

impl MarkingStyle {
    /// The same lines as the lane on their other side sees them.
    pub fn mirrored(self) -> Self {
        match self {
            Self::SolidBroken => Self::BrokenSolid,
            Self::BrokenSolid => Self::SolidBroken,
            same => same,
        }
    }
}

impl MarkingColor {
    /// The paint's colour, in sRGB.
    pub fn rgb(self) -> [u8; 3] {
        match self {
            Self::White => [222, 222, 214],
            Self::Yellow => [226, 178, 38],
            Self::Blue => [48, 104, 196],
            Self::Green => [52, 150, 88],
            Self::Red => [190, 52, 44],
            Self::Orange => [232, 122, 32],
        }
    }
}

/// Paint across a lane, or in its middle.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Symbol {
    pub kind: SymbolKind,
    /// Where a line across the lane ends, or an arrow starts.
    pub station: f64,
}

/// What a [`Symbol`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SymbolKind {
    StopLine,
    /// A row of triangles.
    GiveWayLine,
    /// The ways that the lane leads.
    Arrow {
        left: bool,
        straight: bool,
        right: bool,
    },
    Bicycle,
    /// The word BUS.
    Bus,
    /// A zigzag along one edge, which ends at the station.
    BusStop {
        on_left: bool,
    },
    /// The line between two parking bays, which leads `slant` metres ahead for each to the left.
    BayLine {
        slant: i8,
    },
}
