//! The lines of each style of body, as cross-sections from the tail to the nose.
//!
//! Lengths are shares of the box. At each end the sections narrow to nothing, so that the side of
//! the body wraps round to make its front and back.

use autosim_world::BodyStyle;

/// What lies between a section and the next, at the height of the lamps.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Band {
    Panel,
    Plate,
    Reverse,
    Tail,
    Brake,
    Indicator,
    Head,
    Grille,
}

/// Where there is glass between a section and the next.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Glass {
    No,
    Side,
    /// A dark pillar between two side windows.
    Pillar,
    /// A windscreen or a rear window.
    Top,
    Both,
}

/// One cross-section of a body, in shares of its box.
#[derive(Clone, Copy)]
pub(super) struct Section {
    pub along: f32,
    pub width: f32,
    pub floor: f32,
    /// Where the side windows start.
    pub belt: f32,
    pub top: f32,
    pub band: Band,
    pub glass: Glass,
}

/// The cross-sections of one style of body.
pub(super) struct BodyProfile {
    pub sections: Vec<Section>,
    /// The roof's width, as a share of the body's.
    pub roof_width: f32,
}

/// A [`Section`] as a row of a table: along, width, floor, belt, top, band and glass.
type Row = (f32, f32, f32, f32, f32, Band, Glass);

use Band::*;
use Glass::*;

/// Along, width, floor, belt and top.
#[rustfmt::skip]
const SEDAN: &[Row] = &[
    (0.000, 0.00, 0.13, 0.60, 0.62, Plate, No),
    (0.001, 0.29, 0.13, 0.60, 0.62, Reverse, No),
    (0.003, 0.40, 0.13, 0.60, 0.62, Tail, No),
    (0.007, 0.58, 0.13, 0.60, 0.63, Brake, No),
    (0.020, 0.82, 0.12, 0.61, 0.66, Indicator, No),
    (0.050, 0.93, 0.09, 0.62, 0.68, Panel, No),
    (0.130, 0.99, 0.03, 0.63, 0.70, Panel, Top),
    (0.215, 1.00, 0.00, 0.63, 0.86, Panel, Both),
    (0.295, 1.00, 0.00, 0.62, 0.97, Panel, Side),
    (0.370, 1.00, 0.00, 0.61, 0.995, Panel, Side),
    (0.450, 1.00, 0.00, 0.60, 1.00, Panel, Pillar),
    (0.472, 1.00, 0.00, 0.60, 1.00, Panel, Side),
    (0.575, 1.00, 0.00, 0.59, 0.965, Panel, Both),
    (0.650, 1.00, 0.00, 0.58, 0.83, Panel, Both),
    (0.735, 1.00, 0.00, 0.57, 0.645, Panel, No),
    (0.840, 0.99, 0.00, 0.54, 0.605, Panel, No),
    (0.925, 0.95, 0.03, 0.50, 0.55, Indicator, No),
    (0.955, 0.88, 0.04, 0.48, 0.52, Head, No),
    (0.980, 0.73, 0.05, 0.46, 0.49, Head, No),
    (0.994, 0.48, 0.05, 0.45, 0.465, Panel, No),
    (0.996, 0.42, 0.05, 0.45, 0.46, Grille, No),
    (1.000, 0.00, 0.05, 0.45, 0.455, Grille, No),
];

#[rustfmt::skip]
const HATCHBACK: &[Row] = &[
    (0.000, 0.00, 0.12, 0.59, 0.60, Plate, No),
    (0.001, 0.30, 0.12, 0.59, 0.60, Reverse, No),
    (0.003, 0.42, 0.12, 0.59, 0.605, Tail, No),
    (0.007, 0.60, 0.12, 0.59, 0.61, Brake, No),
    (0.018, 0.84, 0.11, 0.60, 0.64, Indicator, Top),
    (0.050, 0.94, 0.08, 0.61, 0.76, Panel, Top),
    (0.120, 0.99, 0.02, 0.62, 0.945, Panel, No),
    (0.190, 1.00, 0.00, 0.62, 0.98, Panel, Side),
    (0.300, 1.00, 0.00, 0.61, 0.995, Panel, Side),
    (0.405, 1.00, 0.00, 0.59, 1.00, Panel, Pillar),
    (0.430, 1.00, 0.00, 0.59, 1.00, Panel, Side),
    (0.570, 1.00, 0.00, 0.58, 0.96, Panel, Both),
    (0.665, 1.00, 0.00, 0.57, 0.82, Panel, Both),
    (0.765, 1.00, 0.00, 0.56, 0.635, Panel, No),
    (0.850, 0.99, 0.00, 0.53, 0.595, Panel, No),
    (0.920, 0.95, 0.03, 0.50, 0.545, Indicator, No),
    (0.950, 0.88, 0.04, 0.48, 0.51, Head, No),
    (0.978, 0.72, 0.05, 0.455, 0.48, Head, No),
    (0.993, 0.48, 0.05, 0.44, 0.455, Panel, No),
    (0.996, 0.40, 0.05, 0.44, 0.45, Grille, No),
    (1.000, 0.00, 0.05, 0.44, 0.445, Grille, No),
];

#[rustfmt::skip]
const VAN: &[Row] = &[
    (0.000, 0.00, 0.07, 0.54, 0.97, Plate, Side),
    (0.001, 0.27, 0.07, 0.54, 0.97, Panel, Side),
    (0.002, 0.58, 0.07, 0.54, 0.97, Reverse, Side),
    (0.003, 0.66, 0.07, 0.54, 0.97, Tail, Side),
    (0.004, 0.77, 0.07, 0.54, 0.975, Brake, No),
    (0.007, 0.92, 0.07, 0.54, 0.98, Indicator, No),
    (0.025, 0.99, 0.05, 0.54, 0.995, Panel, No),
    (0.100, 1.00, 0.00, 0.54, 1.00, Panel, No),
    (0.570, 1.00, 0.00, 0.53, 1.00, Panel, Side),
    (0.690, 1.00, 0.00, 0.52, 0.985, Panel, Side),
    (0.740, 1.00, 0.00, 0.51, 0.93, Panel, Both),
    (0.860, 0.99, 0.00, 0.50, 0.57, Panel, No),
    (0.940, 0.96, 0.02, 0.45, 0.50, Indicator, No),
    (0.965, 0.90, 0.03, 0.43, 0.465, Head, No),
    (0.992, 0.56, 0.04, 0.41, 0.425, Grille, No),
    (1.000, 0.00, 0.04, 0.40, 0.41, Grille, No),
];

#[rustfmt::skip]
const BUS_TAIL: &[Row] = &[
    (0.0000, 0.00, 0.04, 0.36, 0.98, Plate, Side),
    (0.0003, 0.21, 0.04, 0.36, 0.98, Panel, Side),
    (0.0006, 0.52, 0.04, 0.36, 0.98, Reverse, Side),
    (0.0009, 0.60, 0.04, 0.36, 0.98, Tail, Side),
    (0.0012, 0.72, 0.04, 0.36, 0.98, Brake, Side),
    (0.0020, 0.88, 0.04, 0.36, 0.985, Indicator, No),
    (0.0120, 0.99, 0.03, 0.36, 1.00, Panel, No),
];

#[rustfmt::skip]
const BUS_NOSE: &[Row] = &[
    (0.972, 1.00, 0.00, 0.32, 1.00, Indicator, Pillar),
    (0.986, 0.94, 0.00, 0.30, 0.99, Head, Side),
    (0.996, 0.62, 0.01, 0.29, 0.975, Grille, Side),
    (1.000, 0.00, 0.01, 0.29, 0.97, Grille, Side),
];

const BUS_WINDOWS: u8 = 7;

impl BodyProfile {
    /// `None` for a style that is not lofted.
    pub fn of(style: BodyStyle) -> Option<Self> {
        let (rows, roof_width) = match style {
            BodyStyle::Sedan => (SEDAN.to_vec(), 0.74),
            BodyStyle::Hatchback => (HATCHBACK.to_vec(), 0.76),
            BodyStyle::Van => (VAN.to_vec(), 0.88),
            BodyStyle::Bus => ([BUS_TAIL, &bus_windows(), BUS_NOSE].concat(), 0.95),
            BodyStyle::Trailer => (trailer(), 0.96),
            _ => return None,
        };
        let section = |(along, width, floor, belt, top, band, glass)| Section {
            along,
            width,
            floor,
            belt,
            top,
            band,
            glass,
        };
        Some(Self { sections: rows.into_iter().map(section).collect(), roof_width })
    }

    /// The section at any place along the body.
    pub fn at(&self, along: f32) -> Section {
        let next =
            self.sections.partition_point(|it| it.along <= along).clamp(1, self.sections.len() - 1);
        let from = self.sections[next - 1];
        let to = self.sections[next];
        let share = (along - from.along) / (to.along - from.along);
        let mix = |of: fn(&Section) -> f32| of(&from) + (of(&to) - of(&from)) * share;
        Section {
            along,
            width: mix(|it| it.width),
            floor: mix(|it| it.floor),
            belt: mix(|it| it.belt),
            top: mix(|it| it.top),
            ..from
        }
    }
}

fn bus_windows() -> Vec<Row> {
    let window = |index| {
        let along = 0.04 + 0.93 * f32::from(index) / f32::from(BUS_WINDOWS);
        [(along, Pillar), (along + 0.01, Side)]
            .map(|(along, glass)| (along, 1.0, 0.0, 0.36, 1.0, Panel, glass))
    };
    (0..BUS_WINDOWS).flat_map(window).collect()
}

/// A box van's body: a bus's tail with no windows, and a plain front.
fn trailer() -> Vec<Row> {
    let tail = BUS_TAIL.iter().map(|row| (row.0, row.1, row.2, row.3, row.4, row.5, No));
    let front = [(0.97, 1.0), (0.996, 0.88), (1.0, 0.0)];
    tail.chain(front.map(|(along, width)| (along, width, 0.0, 0.36, 1.0, Panel, No))).collect()
}
