//! Lorries, their trailers and open decks, in the frame of a [`Stance`].

use autosim_world::{LampKind, PlacedLamp};
use glam::Vec3;

use super::materials::{ALLOY, GLASS, IRON, PAINT, PLATE, TRIM, UNDERSIDE, material};
use super::solids::{Span, across};
use super::stance::Stance;
use super::{Lod, lamps};
use crate::mesh::{MeshBuilder, Vertex};

const PANEL: Vertex = material([228, 228, 224], 90);
const SEAM: Vertex = material([150, 152, 154], 60);
const PLANKS: [Vertex; 2] = [material([134, 108, 78], 10), material([118, 94, 68], 10)];
/// A full-sized lorry's half width and its cab's length, in metres.
const HALF_WIDTH: f32 = 1.25;
const CAB_LENGTH: f32 = 2.2;
/// A tractor's box that is no longer than this holds only its cab, in metres.
const LONGEST_CAB: f32 = 3.0;

/// Draws the pieces of one lorry, and collects its lamps.
pub(super) struct Lorry<'a> {
    mesh: &'a mut MeshBuilder,
    stance: &'a Stance,
    level: Lod,
    /// The size of its details, against a full-sized lorry's.
    unit: f32,
    /// The top of its frame, which clears the wheels.
    frame: f32,
    lamps: Vec<PlacedLamp>,
}

impl<'a> Lorry<'a> {
    pub fn new(mesh: &'a mut MeshBuilder, stance: &'a Stance, level: Lod) -> Self {
        let unit = (stance.half_width / HALF_WIDTH).min(stance.top / 2.8).min(stance.nose);
        let frame = (stance.wheel_top() + 0.1 * unit).max(0.8 * unit).min(0.55 * stance.top);
        Self { mesh, stance, level, unit, frame, lamps: Vec::new() }
    }

    pub fn rigid(mut self) -> Vec<PlacedLamp> {
        let Stance { nose, top, .. } = *self.stance;
        let back = nose - (CAB_LENGTH * self.unit).min(0.8 * nose);
        let roof = self.frame + (0.8 * (top - self.frame)).min(2.0 * self.unit);
        self.cab(back, roof);
        self.box_body([-nose, back - 0.12 * self.unit], self.frame + 0.08 * self.unit);
        self.chassis([-nose, back], self.frame + 0.08 * self.unit);
        self.side_guards([-nose / 2.0, back]);
        self.tail(-nose);
        self.lamps
    }

    pub fn tractor(mut self) -> Vec<PlacedLamp> {
        let Stance { nose, top, half_width, .. } = *self.stance;
        let unit = self.unit;
        let is_all_cab = 2.0 * nose <= LONGEST_CAB * unit;
        let back = if is_all_cab { -nose } else { nose - CAB_LENGTH * unit };
        let last = self.stance.axles.last();
        let end = last.map_or(-nose, |axle| axle.hub.x - axle.radius - 0.25 * unit).min(-nose);
        let rails = self.frame - 0.12 * unit;
        self.cab(back, self.frame + 0.86 * (top - self.frame));
        self.chassis([end, back], rails);
        self.tail(end);
        let driven = self.stance.axles.iter().filter(|axle| axle.hub.x < back);
        let count = driven.clone().count().max(1) as f32;
        let coupling = driven.map(|axle| axle.hub.x).sum::<f32>() / count + 0.35 * unit;
        let plate = [rails, self.frame].map(|z| Vec3::new(coupling.min(back - unit / 2.0), 0.0, z));
        self.mesh.rod(IRON, plate, 0.45 * unit, 12);
        for span in self.stance.between_wheels(coupling, back, 0.2 * unit) {
            for side in [1.0, -1.0] {
                let width = [0.45 * half_width * side, 0.97 * half_width * side];
                let tank = [span, width, [0.35 * unit, rails]];
                self.mesh.rounded(ALLOY, tank, 0.15 * unit, self.level);
            }
        }
        self.lamps
    }

    pub fn semitrailer(mut self) -> Vec<PlacedLamp> {
        let Stance { nose, bottom, half_width, .. } = *self.stance;
        let unit = self.unit;
        let floor = bottom.max(self.frame + 0.08 * unit);
        // The tractor's wheels are under the front.
        let legs = nose - (3.9 * unit).min(nose * 0.8);
        self.box_body([-nose, nose], floor);
        self.chassis([-nose, legs + 0.3 * unit], floor);
        self.side_guards([-nose / 2.0, legs - 0.2 * unit]);
        self.tail(-nose);
        let leg = |half: f32| [legs, 0.55 * half_width].map(|at| [at - half, at + half]);
        let [[x, y], [foot_x, foot_y]] = [leg(0.06 * unit), leg(0.14 * unit)];
        self.mesh.slabs(IRON, [x, y, [0.4 * unit, floor]]);
        self.mesh.slabs(IRON, [foot_x, foot_y, [0.36 * unit, 0.4 * unit]]);
        self.lamps
    }

    pub fn flatbed(mut self) -> Vec<PlacedLamp> {
        let Stance { nose, bottom, top, half_width, .. } = *self.stance;
        let rim = 0.05 * half_width.min(nose);
        let under = top - (top - bottom).min(3.5 * rim);
        let inner = half_width - rim;
        self.mesh.slabs(PAINT, [across(nose), [inner, half_width], [under, top]]);
        for end in [1.0, -1.0] {
            self.mesh.slab(PAINT, [[end * (nose - rim), end * nose], across(inner), [under, top]]);
        }
        let planks = self.level.pick([1_u8, 1, 12]);
        for plank in 0..planks {
            let edge = |at: u8| inner * (2.0 * f32::from(at) / f32::from(planks) - 1.0);
            let spans = [across(nose - rim), [edge(plank), edge(plank + 1)], [under, top]];
            self.mesh.slab(PLANKS[usize::from(plank % 2)], spans);
        }
        let lowest = self.stance.axles.iter().map(|axle| axle.hub.z).fold(under, f32::min);
        let rails = [0.3 * half_width, 0.42 * half_width];
        self.mesh.slabs(IRON, [across(0.94 * nose), rails, [lowest, under]]);
        self.axles();
        for axle in self.stance.axles.iter().filter(|it| it.hub.y - it.width / 2.0 > inner) {
            for hub in [axle.hub, axle.hub.with_y(-axle.hub.y)] {
                self.mesh.arch(TRIM, hub, 1.15 * axle.radius, 1.1 * axle.width, [10.0, 170.0]);
            }
        }
        self.rear_lamps(Vec3::new(-nose, half_width, top.midpoint(under)), (top - under) / 0.2);
        self.lamps
    }

    /// A cab over the engine, from `back` to the nose, with a deflector from its roof to the top.
    fn cab(&mut self, back: f32, roof: f32) {
        let Self { stance, level, unit, frame, .. } = *self;
        let Stance { nose, top, .. } = *stance;
        let side = 0.97 * stance.half_width;
        let up = |share: f32| frame + (roof - frame) * share;
        let along = |share: f32| nose + (back - nose) * share;
        let front = nose - 0.03 * unit;
        let skin = 0.012 * unit;
        let round = 0.16 * unit;
        let sill = 0.34 * unit;
        let mesh = &mut *self.mesh;
        mesh.rounded(
            PAINT,
            [[back, front], across(side), [frame - 0.06 * unit, roof]],
            round,
            level,
        );
        let deflector = [
            [back + round / 2.0, roof - skin],
            [along(0.12), roof - skin],
            [along(0.3), roof + 0.55 * (top - roof)],
            [along(0.6), roof + 0.88 * (top - roof)],
            [back + round / 2.0, top],
        ];
        mesh.prism(PAINT, &deflector, across(side - round));
        let flat = side - 0.8 * round;
        mesh.slab(GLASS, [[front - round, front + skin], across(flat), [up(0.46), up(0.87)]]);
        let window = [
            [along(0.58), up(0.5)],
            [along(0.1), up(0.42)],
            [along(0.1), up(0.85)],
            [along(0.58), up(0.85)],
        ];
        mesh.prism(GLASS, &window, across(side + skin));
        mesh.slab(UNDERSIDE, [[back, front - round], across(0.55 * side), [sill, frame]]);
        for span in stance.between_wheels(back, nose, 0.08 * unit) {
            mesh.rounded(
                IRON,
                [span, across(side), [sill, frame + 0.04 * unit]],
                round / 2.0,
                level,
            );
        }
        let height = sill + 0.55 * (frame - sill);
        let [head, indicator] = [0.66, 0.88].map(|share| Vec3::new(nose, share * side, height));
        self.lamps.extend(lamps::pair(LampKind::Head, head, 1.0, [0.34 * unit, 0.17 * unit]));
        self.lamps.extend(lamps::pair(LampKind::Left, indicator, 1.0, [0.12 * unit, 0.17 * unit]));
        mesh.slab(TRIM, [[front - round, front + skin], across(0.66 * side), [up(0.04), up(0.36)]]);
        if level < Lod::Near {
            return;
        }
        for share in [0.11, 0.19, 0.27] {
            mesh.slab(ALLOY, [[front, nose], across(0.6 * side), [up(share), up(share + 0.016)]]);
        }
        mesh.slab(TRIM, [[front - round, nose + skin], across(flat), [up(0.87), up(0.91)]]);
        mesh.slab(
            PLATE,
            [[front, nose + skin], across(0.26 * unit), [height - 0.1 * unit, height]],
        );
        let door = [along(0.62), along(0.626)];
        mesh.slab(TRIM, [door, across(side + skin / 3.0), [up(0.06), up(0.88)]]);
        mesh.slab(TRIM, [[along(0.48), along(0.57)], across(side + skin), [up(0.3), up(0.33)]]);
        let mirror = [along(0.05), along(0.09)];
        mesh.slabs(TRIM, [mirror, [side + 0.05 * unit, side + 0.2 * unit], [up(0.52), up(0.78)]]);
        mesh.slabs(TRIM, [mirror, [flat, side + 0.1 * unit], [up(0.76), up(0.78)]]);
    }

    /// A closed body with two doors at the back.
    fn box_body(&mut self, [rear, front]: Span, floor: f32) {
        let Stance { top, half_width, .. } = *self.stance;
        let edge = 0.07 * self.unit;
        let skin = 0.012 * self.unit;
        let side = half_width - skin;
        let up = |share: f32| floor + (top - floor) * share;
        let mesh = &mut *self.mesh;
        mesh.slab(PANEL, [[rear + skin, front - skin], across(side), [floor + skin, top - skin]]);
        if self.level == Lod::Far {
            return;
        }
        let flank = [side - edge, half_width];
        mesh.slabs(ALLOY, [[rear, front], flank, [floor, floor + 2.0 * edge]]);
        let stripe = [rear + edge, front - edge];
        mesh.slabs(PAINT, [stripe, [side - edge, side + skin / 2.0], [up(0.16), up(0.3)]]);
        if self.level < Lod::Near {
            return;
        }
        mesh.slabs(ALLOY, [[rear, front], flank, [top - edge, top]]);
        for end in [[rear, rear + edge], [front - edge, front]] {
            mesh.slabs(ALLOY, [end, flank, [floor + 2.0 * edge, top - edge]]);
            mesh.slab(ALLOY, [end, across(flank[0]), [top - edge, top]]);
            mesh.slab(ALLOY, [end, across(flank[0]), [floor, floor + 2.0 * edge]]);
        }
        let doors = [floor + 2.0 * edge, top - edge];
        mesh.slab(TRIM, [[rear, rear + edge], across(skin), doors]);
        for share in [0.2, 0.6] {
            let bar = [share * side, share * side + 2.5 * skin];
            mesh.slabs(SEAM, [[rear - skin, rear + edge], bar, doors]);
        }
    }

    /// Two rails under a height, the axles, and mudguards over the wheels along the rails.
    fn chassis(&mut self, [rear, front]: Span, height: f32) {
        let half_width = self.stance.half_width;
        let depth = [height - 0.32 * self.unit, height];
        self.mesh.slabs(TRIM, [[rear + 0.1 * self.unit, front], [0.0, 0.36 * half_width], depth]);
        if self.level == Lod::Far {
            return;
        }
        self.axles();
        for axle in self.stance.axles.iter().filter(|it| it.hub.x < front) {
            let hanger = [axle.hub.x - axle.radius / 2.0, axle.hub.x + axle.radius / 2.0];
            self.mesh.slab(UNDERSIDE, [hanger, across(0.33 * half_width), [axle.hub.z, depth[0]]]);
            for hub in [axle.hub, axle.hub.with_y(-axle.hub.y)] {
                self.mesh.arch(TRIM, hub, 1.1 * axle.radius, 1.05 * axle.width, [25.0, 175.0]);
            }
        }
    }

    fn axles(&mut self) {
        for axle in &self.stance.axles {
            let ends = [axle.hub, axle.hub.with_y(-axle.hub.y)];
            self.mesh.tube(
                UNDERSIDE,
                (ends[0], axle.radius / 5.0),
                (ends[1], axle.radius / 5.0),
                6,
            );
        }
    }

    /// The rails that keep cyclists from under the body.
    fn side_guards(&mut self, [rear, front]: Span) {
        let Self { stance, unit, frame, .. } = *self;
        let side = [stance.half_width - 0.06 * unit, stance.half_width - 0.02 * unit];
        let spans = stance.between_wheels(rear, front, 0.2 * unit).into_iter();
        for [from, to] in spans.filter(|[from, to]| to - from > unit && self.level > Lod::Far) {
            for share in [0.45, 0.72] {
                self.mesh.slabs(SEAM, [[from, to], side, [share * frame, (share + 0.1) * frame]]);
            }
            for x in [from + 0.2 * unit, to - 0.26 * unit] {
                let inside = side.map(|y| y - 0.04 * unit);
                let height = [0.45 * frame, stance.bottom.max(frame) + 0.1 * unit];
                self.mesh.slabs(IRON, [[x, x + 0.06 * unit], inside, height]);
            }
        }
    }

    /// The bar across the back, with its lamps and plate.
    fn tail(&mut self, rear: f32) {
        let Self { unit, frame, .. } = *self;
        let side = 0.95 * self.stance.half_width;
        let height = frame - 0.24 * unit;
        let bar = [rear + 0.02 * unit, rear + 0.12 * unit];
        self.mesh.slab(TRIM, [bar, across(side), [height - 0.1 * unit, height + 0.1 * unit]]);
        self.mesh.slab(SEAM, [bar, across(side), [0.42 * height, 0.42 * height + 0.1 * unit]]);
        let hangers = [0.42 * height, self.stance.bottom.max(frame) - 0.1 * unit];
        let behind = bar.map(|x| x + 0.04 * unit);
        self.mesh.slabs(TRIM, [behind, [0.28 * side, 0.36 * side], hangers]);
        let plate = [height - 0.055 * unit, height + 0.055 * unit];
        self.mesh.slab(PLATE, [[rear, bar[1]], across(0.26 * unit), plate]);
        self.rear_lamps(Vec3::new(rear + 0.01 * unit, side, height), unit);
    }

    /// Those that end at the left `corner`, and their mirror images.
    fn rear_lamps(&mut self, corner: Vec3, unit: f32) {
        let row = [
            (LampKind::Left, 0.1, 0.14),
            (LampKind::Tail, 0.31, 0.24),
            (LampKind::Reverse, 0.5, 0.1),
        ];
        for (kind, inward, width) in row {
            let position = corner - Vec3::Y * inward * unit;
            self.lamps.extend(lamps::pair(kind, position, -1.0, [width * unit, 0.14 * unit]));
        }
    }
}
