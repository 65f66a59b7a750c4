//! Paves the drivable areas, round the roads that cross them.

use autosim_terrain::Relief;
use autosim_world::{Material, Structure};
use glam::{DVec2, DVec3};

use super::curb_line::outer_curb_lines;
use super::{CurbLine, PavedArea, RoadFace};
use crate::areas::Area;
use crate::geometry::polygon::{self, Ring};
use crate::geometry::{bounds, share_along, steps};
use crate::tags::is_set;
use crate::tags::surface::surface;
use crate::tiles::Tiles;
use crate::vegetation::Footprints;

/// The longest side of the paving's outline, in metres.
const LONGEST_SIDE: f64 = 4.0;
/// How far the paving stays from walls, in metres, so that they are not cut back.
const WALL_GAP: f64 = 0.45;
/// A scrap of paving smaller than this, in m², is left out.
const SMALLEST: f64 = 0.5;

/// What the drivable areas are paved on and round.
pub struct SquarePaver<'a> {
    pub obstacles: &'a Footprints,
    pub relief: Option<&'a Relief>,
}

impl SquarePaver<'_> {
    /// Adds each area that a road reaches to the tiles and to `paved`, and gives their curb lines.
    pub fn pave(
        &self,
        squares: &[Area],
        paved: &mut PavedArea,
        tiles: &mut Tiles,
    ) -> Vec<CurbLine> {
        let mut outlines = Vec::new();
        let is_on_ground = |it: &&Area| !is_set(it.tags, "bridge") && !is_set(it.tags, "tunnel");
        for square in squares.iter().filter(is_on_ground) {
            let (min, max) = bounds(square.rings.iter().flatten().copied());
            let reach = (min - WALL_GAP, max + WALL_GAP);
            let on_ground = paved.within(reach).filter(|face| face.structure == Structure::Ground);
            let roads: Vec<RoadFace> = on_ground.copied().collect();
            let outline = polygon::enclosed(&square.rings).concat();
            let mut cutters: Vec<Ring> = roads.iter().map(|face| face.plan().to_vec()).collect();
            if polygon::intersection(&outline, &cutters).is_empty() {
                continue;
            }
            cutters.extend(self.obstacles.within(reach).flat_map(|it| grown(it)));
            let mut shapes = polygon::difference(&outline, &cutters);
            shapes.retain(|shape| polygon::area(&shape[0]) > SMALLEST);
            for shape in shapes {
                let rings: Vec<Ring> = shape.iter().map(|ring| subdivided(ring)).collect();
                let lifted = |ring: &Ring| ring.iter().map(|&it| self.lifted(it, &roads)).collect();
                let lifted: Vec<Vec<DVec3>> = rings.iter().map(lifted).collect();
                let points = lifted.concat();
                for corners in flipped_to_delaunay(&points, polygon::triangle_indices(&rings)) {
                    let Some(face) = face(corners.map(|at| points[at])) else { continue };
                    tiles.triangle(Material::Road(surface(square.tags)), face.corners);
                    paved.add(face);
                }
                outlines.extend(lifted);
            }
        }
        outer_curb_lines(&outlines, paved)
    }

    /// A place at the height of the nearest road, and of the ground's rise from there.
    fn lifted(&self, place: DVec2, roads: &[RoadFace]) -> DVec3 {
        let ground = |place| self.relief.map_or(0.0, |relief| relief.height_at(place));
        let on_side = |face: &RoadFace, at: usize| {
            let [a, b] = [face.corners[at], face.corners[(at + 1) % 3]];
            a.lerp(b, share_along(a.truncate(), b.truncate(), place))
        };
        let points = roads.iter().flat_map(|face| [0, 1, 2].map(|at| on_side(face, at)));
        let distance = |point: &DVec3| point.truncate().distance_squared(place);
        let nearest = points.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default();
        place.extend(nearest.z + ground(place) - ground(nearest.truncate()))
    }
}

/// Rings that cover a footprint and the gap round it.
fn grown(footprint: &[Ring]) -> Vec<Ring> {
    let round = |place: DVec2| {
        [DVec2::X, DVec2::Y, -DVec2::X, -DVec2::Y].map(|it| place + it * 1.5 * WALL_GAP)
    };
    let walls = footprint.iter().flat_map(|ring| polygon::sides(ring));
    let walls = walls.map(|[a, b]| polygon::hull([round(a), round(b)].concat()));
    walls.chain(polygon::enclosed(footprint).concat()).collect()
}

fn subdivided(ring: &[DVec2]) -> Ring {
    let along = |[a, b]: [DVec2; 2]| {
        steps(0.0, 1.0, LONGEST_SIDE / a.distance(b)).skip(1).map(move |share| a.lerp(b, share))
    };
    polygon::sides(ring).flat_map(along).collect()
}

/// Swaps diagonals until no triangle is needlessly thin, as thin ones make creases on a slope.
fn flipped_to_delaunay(points: &[DVec3], mut triangles: Vec<[usize; 3]>) -> Vec<[usize; 3]> {
    /// Rounding must not make it go on for ever.
    const MAX_SWEEPS: usize = 200;
    let plan = |at: usize| points[at].truncate();
    let angle = |apex: usize, a: usize, b: usize| {
        crate::geometry::angle_between(plan(a) - plan(apex), plan(b) - plan(apex)).abs()
    };
    for _ in 0..MAX_SWEEPS {
        let mut across = std::collections::BTreeMap::new();
        let mut is_changed = vec![false; triangles.len()];
        for (index, corner) in (0..triangles.len()).flat_map(|it| [(it, 0), (it, 1), (it, 2)]) {
            let [a, b, apex] = [0, 1, 2].map(|it| triangles[index][(corner + it) % 3]);
            across.insert((a, b), (index, apex));
            let Some(&(other, far)) = across.get(&(b, a)) else { continue };
            let is_thin = angle(apex, a, b) + angle(far, a, b) > std::f64::consts::PI + 1e-6;
            if is_thin && !is_changed[index] && !is_changed[other] {
                triangles[index] = [a, far, apex];
                triangles[other] = [b, apex, far];
                is_changed[index] = true;
                is_changed[other] = true;
            }
        }
        if !is_changed.contains(&true) {
            break;
        }
    }
    triangles
}

fn face(corners: [DVec3; 3]) -> Option<RoadFace> {
    let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
    let slope = -normal.truncate() / normal.z;
    let structure = Structure::Ground;
    (normal.z > 1e-4).then_some(RoadFace {
        corners,
        slope,
        sidewalk: 0.0,
        structure,
        covered: false,
    })
}
