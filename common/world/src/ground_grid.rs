//! The triangles that wheels stand on in one tile's square, sorted into a grid.

use std::sync::atomic::{AtomicU8, Ordering};

use glam::{DVec2, DVec3, Vec2, Vec3};

use crate::tile_index::IndexedTile;
use crate::{GroundHit, HeightField, Surface, TILE_SIZE, WorldParts};

const CELLS: usize = 64;
const CELL_SIZE: f64 = TILE_SIZE / CELLS as f64;
/// Faces are grown by this much, in metres, so that rounding leaves no crack between them.
const SEAM: f32 = 0.002;
/// Growing a sliver lengthens it. It grows less, so that its tip moves at most this many metres.
const OVERSHOOT: f64 = 0.25;
/// The least upward share of a face's normal that a wheel can stand on.
pub(crate) const MIN_NORMAL_Z: f64 = 0.3;
/// A face's core is what lies this many metres inside its edges, clear of its neighbours' seams.
const CORE_MARGIN: f32 = 0.01;
/// A face is unobstructed if no other ground is within this many metres over its core.
const HEADROOM: f64 = 3.0;
const UNKNOWN: u8 = 0;
const OBSTRUCTED: u8 = 1;
const CLEAR: u8 = 2;
/// In metres, for rounding.
const SLACK: f64 = 1e-4;

/// The drivable and walkable triangles of one square, listed by grid cell.
pub(crate) struct GroundGrid {
    faces: Vec<AlignedFace>,
    /// Where each cell's range of `members` starts, and then the last one's end.
    starts: Vec<u32>,
    members: Vec<u32>,
    /// For each face: [`UNKNOWN`] until it is first asked about, then [`OBSTRUCTED`] or [`CLEAR`].
    openness: Vec<AtomicU8>,
}

/// A face that fills exactly one cache line.
#[repr(align(64))]
struct AlignedFace(GroundFace);

/// One triangle of ground as a plane and three edges, in the square's frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GroundFace {
    /// Each edge as `(x, y, c)`, where `x·east + y·north + c` is the distance inside it.
    edges: [[f32; 3]; 3],
    surface: Surface,
    slope: DVec2,
    height_at_corner: f64,
}

impl GroundGrid {
    pub fn new(square: &IndexedTile, parts: &WorldParts) -> Self {
        let mut faces = Vec::new();
        let mut pairs: Vec<(u32, u32)> = Vec::new();
        for tile in square.tiles.iter().map(|&index| &parts.tiles[index as usize]) {
            for mesh in &tile.meshes {
                let Some(surface) = mesh.material.surface(parts.info.ground) else { continue };
                for corners in mesh.corners().filter_map(|corners| square.to_local(tile, corners)) {
                    let corners = corners.map(Vec3::as_dvec3);
                    let Some(face) = GroundFace::new(corners, surface) else { continue };
                    let before = pairs.len();
                    face.visit_cells(corners, |cell| pairs.push((cell, faces.len() as u32)));
                    if pairs.len() > before {
                        faces.push(AlignedFace(face));
                    }
                }
            }
        }
        let mut starts = vec![0; CELLS * CELLS + 1];
        let mut members = vec![0; pairs.len()];
        pairs.iter().for_each(|&(cell, _)| starts[cell as usize] += 1);
        (1..starts.len()).for_each(|cell| starts[cell] += starts[cell - 1]);
        for &(cell, face) in pairs.iter().rev() {
            starts[cell as usize] -= 1;
            members[starts[cell as usize] as usize] = face;
        }
        let openness = faces.iter().map(|_| AtomicU8::new(UNKNOWN)).collect();
        Self { faces, starts, members, openness }
    }

    #[inline]
    fn members_of(&self, cell: usize) -> &[u32] {
        &self.members[self.starts[cell] as usize..self.starts[cell + 1] as usize]
    }

    /// The highest ground at or below `top`, with the index of its face.
    #[inline]
    pub fn highest_below(&self, local: DVec2, top: f64) -> Option<(GroundHit, usize)> {
        let along = |metres: f64| ((metres / CELL_SIZE) as u32 as usize).min(CELLS - 1);
        let mut best: Option<(GroundHit, usize)> = None;
        for &member in self.members_of(along(local.y) * CELLS + along(local.x)) {
            let AlignedFace(face) = &self.faces[member as usize];
            if face.holds(local.as_vec2(), 0.0) {
                let hit = face.hit(local);
                if hit.height <= top && best.is_none_or(|it| it.0.height < hit.height) {
                    best = Some((hit, member as usize));
                }
            }
        }
        best
    }

    /// The face, if it is unobstructed. `corner` is that of the square.
    #[inline]
    pub fn if_unobstructed(
        &self,
        index: usize,
        terrain: &HeightField,
        corner: DVec2,
    ) -> Option<GroundFace> {
        let mut openness = self.openness[index].load(Ordering::Relaxed);
        if openness == UNKNOWN {
            openness =
                if self.is_unobstructed(index, terrain, corner) { CLEAR } else { OBSTRUCTED };
            self.openness[index].store(openness, Ordering::Relaxed);
        }
        (openness == CLEAR).then_some(self.faces[index].0)
    }

    #[cold]
    fn is_unobstructed(&self, index: usize, terrain: &HeightField, corner: DVec2) -> bool {
        let AlignedFace(face) = &self.faces[index];
        let corners @ [a, b, c] = face.corners();
        let [min, max] = [a.min(b).min(c), a.max(b).max(c)]
            .map(|it| corner + it.truncate().clamp(DVec2::ZERO, DVec2::splat(TILE_SIZE)));
        let is_on_terrain =
            min.cmpge(terrain.corner).all() && max.cmple(terrain.far_corner()).all();
        let first = terrain.cell_at(min);
        let last = terrain.cell_at(max);
        let cells = (first.1..=last.1).flat_map(|row| (first.0..=last.0).map(move |it| (it, row)));
        let mut land = cells.flat_map(|(column, row)| terrain.cell_triangles(column, row));
        let mut others: Vec<u32> = Vec::new();
        face.visit_cells(corners, |cell| others.extend(self.members_of(cell as usize)));
        others.sort_unstable();
        others.dedup();
        others.retain(|&other| other as usize != index);
        // Beyond its edges, terrain goes on level.
        let is_clear_of_land = |triangle: [DVec3; 3]| match is_on_terrain {
            true => face.is_clear_of(triangle.map(|it| it - corner.extend(0.0))),
            false => triangle.iter().all(|it| it.z < a.min(b).min(c).z - SLACK),
        };
        corners.iter().all(|it| it.is_finite())
            && others.iter().all(|&other| face.is_clear_of(self.faces[other as usize].0.corners()))
            && land.all(is_clear_of_land)
    }
}

impl GroundFace {
    fn new([a, b, c]: [DVec3; 3], surface: Surface) -> Option<Self> {
        let normal = (b - a).cross(c - a);
        if normal.z.abs() <= (MIN_NORMAL_Z * normal.length()).max(1e-9) {
            return None;
        }
        let sides = [(a, b), (b, c), (c, a)];
        let perimeter: f64 = sides.iter().map(|(from, to)| (to - from).truncate().length()).sum();
        let inradius = normal.z.abs() / perimeter;
        let seam = SEAM.min((OVERSHOOT * inradius / (perimeter / 2.0)) as f32);
        let edges = sides.map(|(from, to)| {
            let inward = (to - from).truncate().normalize().perp() * normal.z.signum();
            [inward.x as f32, inward.y as f32, seam - inward.dot(from.truncate()) as f32]
        });
        let slope = -normal.truncate() / normal.z;
        Some(Self { edges, surface, slope, height_at_corner: a.z - slope.dot(a.truncate()) })
    }

    #[inline(always)]
    fn holds(&self, point: Vec2, margin: f32) -> bool {
        let inside = |[x, y, c]: [f32; 3]| x * point.x + y * point.y + c >= margin;
        inside(self.edges[0]) & inside(self.edges[1]) & inside(self.edges[2])
    }

    #[inline(always)]
    fn hit(&self, local: DVec2) -> GroundHit {
        let height = self.height_at_corner + self.slope.dot(local);
        GroundHit { height, slope: self.slope, surface: self.surface }
    }

    /// For an unobstructed face: the ground below a point, if that can only be this face.
    #[inline(always)]
    pub fn hit_if_directly_below(&self, local: DVec2, top: f64) -> Option<GroundHit> {
        let hit = self.hit(local);
        let is_just_above = (hit.height <= top) & (top < hit.height + HEADROOM);
        (self.holds(local.as_vec2(), CORE_MARGIN) & is_just_above).then_some(hit)
    }

    /// The box, in the square's frame, round it and its headroom.
    pub fn bounds(&self) -> (DVec3, DVec3) {
        let [a, b, c] = self.corners();
        let within = |point: DVec3| {
            point.truncate().clamp(DVec2::ZERO, DVec2::splat(TILE_SIZE)).extend(point.z)
        };
        (within(a.min(b).min(c)), within(a.max(b).max(c)) + DVec3::Z * HEADROOM)
    }

    /// With its seams.
    fn corners(&self) -> [DVec3; 3] {
        let [a, b, c] = self.edges.map(|edge| Vec3::from(edge).as_dvec3());
        [a.cross(b), b.cross(c), c.cross(a)]
            .map(|it| it.truncate() / it.z)
            .map(|place| place.extend(self.hit(place).height))
    }

    /// Whether all of a triangle that is over or under its core is under it, or high over it.
    fn is_clear_of(&self, triangle: [DVec3; 3]) -> bool {
        let edges = self.edges.map(|edge| Vec3::from(edge).as_dvec3());
        let inside = |edge: DVec3, point: DVec3| {
            edge.dot(point.with_z(1.0)) - f64::from(CORE_MARGIN) + 10.0 * SLACK
        };
        let rise = |point: &DVec3| point.z - self.hit(point.truncate()).height;
        if triangle.iter().all(|it| rise(it) < -SLACK)
            || edges.iter().any(|&edge| triangle.iter().all(|&it| inside(edge, it) < 0.0))
        {
            return true;
        }
        let mut polygon = Polygon::of(triangle);
        for edge in edges {
            polygon = polygon.clipped(|point| inside(edge, point));
        }
        let rises = || polygon.corners().iter().map(rise);
        triangle.iter().all(|it| it.is_finite())
            && (rises().all(|it| it < -SLACK) || rises().all(|it| it > HEADROOM + SLACK))
    }

    /// The cells of the square that the face overlaps.
    #[inline(always)]
    fn visit_cells(&self, [a, b, c]: [DVec3; 3], mut visit: impl FnMut(u32)) {
        let min = a.min(b).min(c) - f64::from(SEAM);
        let max = a.max(b).max(c) + f64::from(SEAM);
        // A cast takes what is negative to 0, and spares a call to `floor`.
        let span = |low: f64, high: f64| {
            let end = if high < 0.0 { 0 } else { ((high / CELL_SIZE) as u32).saturating_add(1) };
            (low / CELL_SIZE) as u32..end.min(CELLS as u32)
        };
        let half = CELL_SIZE as f32 / 2.0;
        let margins = self.edges.map(|[x, y, _]| -half * (x.abs() + y.abs()));
        for row in span(min.y, max.y) {
            let north = (2 * row + 1) as f32 * half;
            let mut has_entered = false;
            for column in span(min.x, max.x) {
                let east = (2 * column + 1) as f32 * half;
                let reaches = |edge: usize| {
                    let [x, y, c] = self.edges[edge];
                    x * east + y * north + c >= margins[edge]
                };
                if reaches(0) & reaches(1) & reaches(2) {
                    has_entered = true;
                    visit(row * CELLS as u32 + column);
                } else if has_entered {
                    break;
                }
            }
        }
    }
}

/// A triangle that has been clipped by up to three lines, kept off the heap.
struct Polygon {
    /// A cut adds half as many corners again at most, even if rounding has made it concave.
    corners: [DVec3; 9],
    count: usize,
}

impl Polygon {
    fn of(triangle: [DVec3; 3]) -> Self {
        let mut corners = [DVec3::ZERO; _];
        corners[..3].copy_from_slice(&triangle);
        Self { corners, count: 3 }
    }

    fn corners(&self) -> &[DVec3] {
        &self.corners[..self.count]
    }

    /// The part of it where `inside` is not negative.
    #[inline(always)]
    fn clipped(&self, inside: impl Fn(DVec3) -> f64) -> Self {
        let mut kept = Self { count: 0, ..*self };
        let Some(mut from) = self.corners().last().copied() else { return kept };
        let mut before = inside(from);
        for &to in self.corners() {
            let after = inside(to);
            if before * after < 0.0 {
                kept.push(from.lerp(to, before / (before - after)));
            }
            if after >= 0.0 {
                kept.push(to);
            }
            from = to;
            before = after;
        }
        kept
    }

    #[inline(always)]
    fn push(&mut self, corner: DVec3) {
        self.corners[self.count] = corner;
        self.count += 1;
    }
}
