//! The body of a car, a van or a bus, in the part's frame, lofted over its style's cross-sections.

use autosim_world::{BodyStyle, LampKind, PartAppearance, PlacedLamp};
use glam::{Vec2, Vec3};

use super::body_profiles::{Band, BodyProfile, Glass, Section};
use super::lamps::{
    self, BRAKE_COLOUR, HEAD_COLOUR, INDICATOR_COLOUR, REVERSE_COLOUR, TAIL_COLOUR,
};
use super::materials::{GLASS, PAINT, PLATE, TRIM, UNDERSIDE, material};
use super::stance::Stance;
use super::{Lod, SOLID};
use crate::mesh::{MeshBuilder, Vertex, lamp};

/// The least room under a body, as a share of its wheels' height.
const CLEARANCE: f32 = 0.22;
/// The gap between a tyre and its arch, in metres.
const ARCH_GAP: f32 = 0.055;
/// The points of half a section, from the middle of the floor to the middle of the roof.
const POINTS: usize = 12;
/// How far each point is set back from the bumpers at the very ends, in metres.
const END_SETBACKS: [f32; POINTS] =
    [0.05, 0.05, 0.0, 0.0, 0.05, 0.055, 0.07, 0.1, 0.12, 0.14, 0.15, 0.15];
/// How far from each end that fades out, in metres.
const END_LENGTH: f32 = 0.5;
/// The lamps lie between this point and the next.
const LAMP_ROW: usize = 5;

pub(super) fn is_lofted(style: BodyStyle) -> bool {
    BodyProfile::of(style).is_some()
}

/// `None` for a style that is not lofted.
pub(super) fn build(part: &PartAppearance, level: Lod) -> Option<MeshBuilder> {
    let hull = Hull::of(part, level)?;
    let mut mesh = MeshBuilder::default();
    if level == Lod::Far {
        add_blocks(&mut mesh, &hull.profile, hull.size, hull.centre);
    } else {
        hull.add_surface(&mut mesh);
        hull.add_mirrors(&mut mesh);
    }
    Some(mesh)
}

/// Where the lamps that are part of its surface shine from.
pub(super) fn lamps(part: &PartAppearance) -> Option<Vec<PlacedLamp>> {
    let hull = Hull::of(part, Lod::Far)?;
    let sections = &hull.profile.sections;
    let position = |band| {
        let at = sections.iter().rposition(|section| section.band == band).unwrap_or(0);
        let ends = [at, at + 1].map(|at| hull.outline(&sections[at]));
        ends.iter().map(|outline| outline[LAMP_ROW] + outline[LAMP_ROW + 1]).sum::<Vec3>() / 4.0
    };
    let [front, rear] = [Band::Head, Band::Brake].map(position);
    let pairs = [
        (LampKind::Head, front, 1.0),
        (LampKind::Tail, rear, -1.0),
        (LampKind::Reverse, rear, -1.0),
        (LampKind::Left, front, 1.0),
        (LampKind::Left, rear, -1.0),
    ];
    Some(pairs.map(|(kind, left, facing)| lamps::pair(kind, left, facing, [0.3, 0.1])).concat())
}

/// Builds the lofted body of one part.
struct Hull<'a> {
    part: &'a PartAppearance,
    profile: BodyProfile,
    level: Lod,
    /// The part's box, less any of it that is too near the ground.
    centre: Vec3,
    size: Vec3,
}

impl<'a> Hull<'a> {
    fn of(part: &'a PartAppearance, level: Lod) -> Option<Self> {
        let profile = BodyProfile::of(part.style)?;
        let stance = Stance::of(part);
        let size = part.size.as_vec3();
        let lift = (CLEARANCE * stance.wheel_top() - stance.bottom).min(size.z / 4.0).max(0.0);
        let centre = part.box_centre.as_vec3() + Vec3::Z * lift / 2.0;
        Some(Self { part, profile, level, centre, size: size - Vec3::Z * lift })
    }

    fn position(&self, along: f32, across: f32, up: f32) -> Vec3 {
        self.centre + Vec3::new(along - 0.5, across / 2.0, up - 0.5) * self.size
    }

    /// Each left wheel's arch: its centre and radii, in shares of the length and the height.
    fn arches(&self) -> impl Iterator<Item = (Vec2, Vec2)> {
        let size = Vec2::new(self.size.x, self.size.z);
        self.part.wheels.iter().filter(|wheel| wheel.centre.y > 0.0).map(move |wheel| {
            let hub = wheel.centre.as_vec3() - self.centre;
            (Vec2::new(hub.x, hub.z) / size + 0.5, (wheel.radius as f32 + ARCH_GAP) / size)
        })
    }

    /// The profile's sections, and more to round the wheel arches.
    fn sections(&self) -> Vec<Section> {
        let steps: &[f32] = match self.level {
            Lod::Near => &[-1.0, -0.97, -0.85, -0.62, -0.32, 0.0, 0.32, 0.62, 0.85, 0.97, 1.0],
            _ => &[-1.0, -0.6, 0.6, 1.0],
        };
        let positions =
            self.arches().flat_map(|(hub, radii)| steps.iter().map(move |it| hub.x + it * radii.x));
        let mut sections = self.profile.sections.clone();
        sections.extend(
            positions.filter(|along| (0.02..0.98).contains(along)).map(|it| self.profile.at(it)),
        );
        sections.sort_by(|a, b| a.along.total_cmp(&b.along));
        sections
    }

    /// The left half of a section.
    fn outline(&self, section: &Section) -> [Vec3; POINTS] {
        let &Section { along, width, floor, belt, top, .. } = section;
        let arch = |(hub, radii): (Vec2, Vec2)| {
            let off = (along - hub.x) / radii.x;
            if off.abs() < 0.999 { hub.y + radii.y * (1.0 - off * off).sqrt() } else { 0.0 }
        };
        let sill = self.arches().map(arch).fold(floor, f32::max).min(belt * 0.93);
        let side = |share: f32| (floor + (belt - floor) * share).max(sill + 0.01 * share);
        let cabin = ((top - belt - 0.07) / (0.93 - belt)).clamp(0.0, 1.0);
        let roof = 0.91 + (self.profile.roof_width - 0.91) * cabin;
        let crown = (top - belt).min(0.075);
        let points = [
            (0.0, floor),
            (0.93, sill),
            (0.975, side(0.14)),
            (0.995, side(0.36)),
            (1.0, side(0.46)),
            (1.0, side(0.66)),
            (0.985, side(0.89)),
            (0.95, belt),
            (roof + 0.02, top - crown * 0.9),
            (roof - 0.07, top - crown * 0.36),
            (roof * 0.5, top - crown * 0.08),
            (0.0, top),
        ];
        let from_end = (0.5 - (along - 0.5).abs()) * self.part.size.x as f32;
        let inward = (1.0 - from_end / END_LENGTH).max(0.0) * (0.5 - along).signum();
        std::array::from_fn(|row| {
            let (across, up) = points[row];
            self.position(along, across * width, up) + Vec3::X * inward * END_SETBACKS[row]
        })
    }

    fn add_surface(&self, mesh: &mut MeshBuilder) {
        let sections = self.sections();
        let grid: Vec<_> = sections.iter().map(|section| self.outline(section)).collect();
        let rows: &[usize] = match self.level {
            Lod::Near => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
            _ => &[1, 5, 7, 8, 9, 11],
        };
        let normal = |at: usize, row: usize| {
            let point =
                |at: usize, row: usize| grid[at.min(grid.len() - 1)][row.clamp(1, POINTS - 1)];
            let toward = |to: Vec3| (to - point(at, row)).normalize_or_zero();
            // Sections at an arch differ in height, which must not tilt the side's normals.
            let level = Vec3::new(1.0, 1.0, f32::from(row > LAMP_ROW + 1));
            let along =
                (toward(point(at + 1, row)) - toward(point(at.saturating_sub(1), row))) * level;
            let round = toward(point(at, row + 1)) - toward(point(at, row.saturating_sub(1)));
            let normal = round.cross(along.normalize_or(Vec3::X));
            // On the middle line, the two halves must agree.
            let is_middle = row == POINTS - 1 || sections[at].width == 0.0;
            if is_middle { normal.with_y(0.0) } else { normal }.normalize_or(Vec3::Z)
        };
        let axis = self.part.box_centre.y as f32;
        for (at, section) in sections[..sections.len() - 1].iter().enumerate() {
            for pair in rows.windows(2) {
                let corners = [(at + 1, pair[0]), (at, pair[0]), (at, pair[1]), (at + 1, pair[1])];
                let row = if pair == [1, 5] { 4 } else { pair[0] };
                let section = &self.without_replaced_lamps(section);
                let left = corners.map(|(at, its)| {
                    material_of(section, row, lamp::LEFT).at(grid[at][its]).facing(normal(at, its))
                });
                let mut right = corners.map(|(at, its)| {
                    let point = grid[at][its];
                    let normal = normal(at, its);
                    let material = material_of(section, row, lamp::RIGHT);
                    material.at(point.with_y(2.0 * axis - point.y)).facing(normal.with_y(-normal.y))
                });
                right.reverse();
                mesh.polygon(SOLID, &left);
                mesh.polygon(SOLID, &right);
            }
        }
    }

    /// Lamps that are placed on the part replace those of its style.
    fn without_replaced_lamps(&self, section: &Section) -> Section {
        let is_kept =
            self.part.lamps.is_empty() || matches!(section.band, Band::Plate | Band::Grille);
        Section { band: if is_kept { section.band } else { Band::Panel }, ..*section }
    }

    fn add_mirrors(&self, mesh: &mut MeshBuilder) {
        let windscreen = self.profile.sections.iter().rfind(|section| section.glass == Glass::Both);
        if let Some(section) = windscreen.filter(|_| self.level == Lod::Near) {
            for side in [1.0, -1.0] {
                let centre = self.position(section.along + 0.02, side * 1.01, section.belt + 0.045);
                mesh.ellipsoid(PAINT, centre, Vec3::new(0.05, 0.1, 0.06), 8);
            }
        }
    }
}

/// The material between point `row` of a section and the next point, on the side of `indicator`.
fn material_of(section: &Section, row: usize, indicator: u32) -> Vertex {
    let lit = |colour, bit| material(colour, 230).lamp(bit);
    match (row, section.band, section.glass) {
        (0, ..) => UNDERSIDE,
        (1, ..)
        | (2 | LAMP_ROW, Band::Grille, _)
        | (LAMP_ROW, Band::Plate, _)
        | (7, _, Glass::Pillar) => TRIM,
        (4, Band::Plate, _) => PLATE,
        (LAMP_ROW, Band::Reverse, _) => lit(REVERSE_COLOUR, lamp::REVERSE),
        (LAMP_ROW, Band::Tail, _) => lit(TAIL_COLOUR, lamp::HEAD),
        (LAMP_ROW, Band::Brake, _) => lit(BRAKE_COLOUR, lamp::BRAKE),
        (LAMP_ROW, Band::Indicator, _) => lit(INDICATOR_COLOUR, indicator),
        (LAMP_ROW, Band::Head, _) => lit(HEAD_COLOUR, lamp::HEAD),
        (7, _, Glass::Side | Glass::Both) | (9.., _, Glass::Top | Glass::Both) => GLASS,
        _ => PAINT,
    }
}

/// A vehicle that is a few pixels long: a body, a dark cabin and a roof.
fn add_blocks(mesh: &mut MeshBuilder, profile: &BodyProfile, size: Vec3, centre: Vec3) {
    let cabin = || profile.sections.iter().filter(|section| section.top > 0.8);
    let (from, to) =
        cabin().fold((1.0_f32, 0.0_f32), |(from, to), it| (from.min(it.along), to.max(it.along)));
    let belt = profile.at(0.5).belt;
    let glazed = cabin().any(|section| section.glass != Glass::No);
    let mut add = |material, along: [f32; 2], width: f32, up: [f32; 2]| {
        let min = Vec3::new(along[0], 0.0, up[0]);
        let max = Vec3::new(along[1], 0.0, up[1]);
        let middle = centre + (min.midpoint(max) - 0.5).with_y(0.0) * size;
        mesh.block(material, middle, (max - min).with_y(width) * size);
    };
    add(PAINT.alpha(80), [0.0, 1.0], 1.0, [0.0, belt]);
    add(if glazed { GLASS } else { PAINT }, [from, to], profile.roof_width + 0.04, [belt, 0.9]);
    add(PAINT.alpha(80), [from, to], profile.roof_width + 0.04, [0.9, 1.0]);
}
