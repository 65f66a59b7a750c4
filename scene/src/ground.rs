//! The ground query: what is under a wheel.

use glam::{DVec2, DVec3, Vec3};

use crate::squares::Square;
use crate::{Surface, TILE_SIZE, TileKey, World, WorldParts};

const CELLS: usize = 64;
const CELL_SIZE: f64 = TILE_SIZE / CELLS as f64;
/// Faces are grown by this much, in metres, so that rounding leaves no crack between them.
const SEAM: f32 = 0.002;
/// Growing a sliver lengthens it. It grows less, so that its tip moves at most this many metres.
const OVERSHOOT: f64 = 0.25;
/// The least upward share of a face's normal that a wheel can stand on.
const LEAST_UPRIGHTNESS: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GroundHit {
    pub height: f64,
    /// The rise per metre east and north.
    pub slope: DVec2,
    pub surface: Surface,
}

impl GroundHit {
    #[inline]
    pub fn normal(&self) -> DVec3 {
        (-self.slope).extend(1.0).normalize()
    }
}

/// Remembers the last square that was asked about. It changes no answer, and suits one World only.
#[derive(Clone, Copy, Debug)]
pub struct GroundHint {
    corner: DVec2,
    square: Option<u32>,
}

impl Default for GroundHint {
    fn default() -> Self {
        Self { corner: DVec2::INFINITY, square: None }
    }
}

/// A square's standable faces, sorted into a grid.
pub(crate) struct Faces {
    faces: Vec<Face>,
    /// Where each cell's stretch of `members` starts, and then the last one's end.
    starts: Vec<u32>,
    members: Vec<u32>,
}

/// One cache line, in the square's frame.
#[repr(align(64))]
struct Face {
    /// Each edge as `(x, y, c)`, where `x·east + y·north + c` is the distance inside it.
    edges: [[f32; 3]; 3],
    surface: Surface,
    slope: DVec2,
    height_at_corner: f64,
}

impl World {
    /// The highest ground at or below `point`: road, pavement, verge or terrain.
    #[inline(always)]
    pub fn ground_below(&self, point: DVec3, hint: &mut GroundHint) -> Option<GroundHit> {
        let place = point.truncate();
        let mut local = place - hint.corner;
        if !(local.min_element() >= 0.0 && local.max_element() < TILE_SIZE) {
            *hint = self.hint_for(place);
            local = place - hint.corner;
        }
        let mut terrain = &self.parts.backdrop;
        let mut best = None;
        if let Some(square) = hint.square.and_then(|slot| self.squares.all.get(slot as usize)) {
            let faces = square.faces.get_or_init(|| Faces::new(square, &self.parts));
            best = faces.highest_below(local, point.z);
            terrain = square.terrain(&self.parts).unwrap_or(terrain);
        }
        match terrain.sample(place) {
            Some((height, slope))
                if height <= point.z && best.is_none_or(|it| it.height < height) =>
            {
                Some(GroundHit { height, slope, surface: self.parts.info.ground })
            }
            _ => best,
        }
    }

    #[cold]
    fn hint_for(&self, place: DVec2) -> GroundHint {
        let key = TileKey::containing(place);
        GroundHint { corner: key.origin().truncate(), square: self.squares.slot_of(key) }
    }

    /// The topmost ground at `place`.
    pub fn ground_at(&self, place: DVec2) -> Option<GroundHit> {
        self.ground_below(place.extend(f64::INFINITY), &mut GroundHint::default())
    }
}

impl Faces {
    fn new(square: &Square, parts: &WorldParts) -> Self {
        let mut faces = Vec::new();
        let mut pairs: Vec<(u32, u32)> = Vec::new();
        for tile in square.tiles.iter().map(|&index| &parts.tiles[index as usize]) {
            for mesh in &tile.meshes {
                let Some(surface) = mesh.material.surface(parts.info.ground) else { continue };
                for corners in mesh.corners().filter_map(|corners| square.adopt(tile, corners)) {
                    let corners = corners.map(Vec3::as_dvec3);
                    let Some(face) = Face::new(corners, surface) else { continue };
                    let before = pairs.len();
                    pairs.extend(face.cells(corners).map(|cell| (cell, faces.len() as u32)));
                    if pairs.len() > before {
                        faces.push(face);
                    }
                }
            }
        }
        pairs.sort_unstable();
        let mut starts = vec![0; CELLS * CELLS + 1];
        pairs.iter().for_each(|&(cell, _)| starts[cell as usize + 1] += 1);
        (1..starts.len()).for_each(|cell| starts[cell] += starts[cell - 1]);
        Self { faces, starts, members: pairs.into_iter().map(|(_, face)| face).collect() }
    }

    #[inline]
    fn highest_below(&self, local: DVec2, top: f64) -> Option<GroundHit> {
        let along = |metres: f64| ((metres / CELL_SIZE) as u32 as usize).min(CELLS - 1);
        let cell = along(local.y) * CELLS + along(local.x);
        let point = local.as_vec2();
        let mut best: Option<GroundHit> = None;
        for &member in &self.members[self.starts[cell] as usize..self.starts[cell + 1] as usize] {
            let face = &self.faces[member as usize];
            let inside = |[x, y, c]: [f32; 3]| x * point.x + y * point.y + c >= 0.0;
            if inside(face.edges[0]) & inside(face.edges[1]) & inside(face.edges[2]) {
                let height = face.height_at_corner + face.slope.dot(local);
                if height <= top && best.is_none_or(|it| it.height < height) {
                    best = Some(GroundHit { height, slope: face.slope, surface: face.surface });
                }
            }
        }
        best
    }
}

impl Face {
    fn new([a, b, c]: [DVec3; 3], surface: Surface) -> Option<Self> {
        let normal = (b - a).cross(c - a);
        if normal.z.abs() <= (LEAST_UPRIGHTNESS * normal.length()).max(1e-9) {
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

    /// The cells of the square that the face overlaps.
    fn cells(&self, [a, b, c]: [DVec3; 3]) -> impl Iterator<Item = u32> {
        let cell_of = |corner: DVec3| (corner.truncate() / CELL_SIZE).floor().as_ivec2();
        let first = cell_of(a.min(b).min(c) - f64::from(SEAM)).max(glam::IVec2::ZERO);
        let last =
            cell_of(a.max(b).max(c) + f64::from(SEAM)).min(glam::IVec2::splat(CELLS as i32 - 1));
        let half = CELL_SIZE as f32 / 2.0;
        (first.y..=last.y)
            .flat_map(move |row| (first.x..=last.x).map(move |column| (column, row)))
            .filter(move |&(column, row)| {
                let (east, north) = ((2 * column + 1) as f32 * half, (2 * row + 1) as f32 * half);
                let reaches =
                    |[x, y, c]: &[f32; 3]| x * east + y * north + c >= -half * (x.abs() + y.abs());
                self.edges.iter().all(reaches)
            })
            .map(|(column, row)| row as u32 * CELLS as u32 + column as u32)
    }
}
