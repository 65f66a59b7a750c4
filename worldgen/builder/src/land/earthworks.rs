//! Cuttings and embankments: the terrain comes up to the roads, and nowhere through them.

use std::collections::BTreeSet;

use autosim_world::{HeightField, Structure, TILE_SIZE, TileKey};
use glam::{DVec2, DVec3};

use super::{FITTED_CELL, NaturalGround, SINK, places, samples_within};
use crate::geometry::{SparseGrid, bounds};
use crate::surface::{CurbLine, HEADROOM, LEDGE, LINING, PavedArea, RoadFace};

/// The least depth of the terrain under a road, in metres.
const UNDER_ROAD: f64 = 0.055;
/// The rise per metre of an embankment and of a cutting.
const FILL_SLOPE: f64 = 0.5;
const CUT_SLOPE: f64 = 0.8;
/// Slopes start this far from a road's edge, and are upright by this far, in metres.
const BERM: f64 = 2.0;
const REACH: f64 = 24.0;
/// The earth over a tunnel's roof, and how far that stays level beside its wall, in metres.
const TUNNEL_COVER: f64 = 0.6;
const TUNNEL_BERM: f64 = 7.0;
/// An elevation model that disagrees with the roads is bent toward them within this many metres.
const WARP_REACH: f64 = 70.0;
const WARP_CELL: f64 = 16.0;
/// The weight of the model itself against the road edges round a place.
const WARP_DAMPING: f64 = 1.0;

/// A sample of the outer edge of a road's sidewalk, at the height of the road.
struct EdgeSample {
    point: DVec3,
    structure: Structure,
    /// How far it is above the natural ground.
    misfit: f64,
}

/// Fits terrain to the roads' edges.
pub(super) struct Earthworks<'a> {
    natural: NaturalGround<'a>,
    paved: &'a PavedArea,
    samples: Vec<EdgeSample>,
    grid: SparseGrid<u32>,
}

impl<'a> Earthworks<'a> {
    /// Samples the edges of all roads.
    pub fn new(natural: NaturalGround<'a>, paved: &'a PavedArea, curb_lines: &[CurbLine]) -> Self {
        let curb_points =
            curb_lines.iter().flat_map(|curb_line| curb_line.curb_points.iter().step_by(2));
        let samples: Vec<EdgeSample> = curb_points
            .map(|curb| {
                let point = curb.at(curb.sidewalk, 0.0);
                EdgeSample {
                    point,
                    structure: curb.structure,
                    misfit: point.z - SINK - natural.height_at(point.truncate()),
                }
            })
            .collect();
        let mut grid = SparseGrid::new(TILE_SIZE / 4.0);
        (0..)
            .zip(&samples)
            .for_each(|(index, sample)| grid.insert(bounds([sample.point.truncate()]), index));
        Self { natural, paved, samples, grid }
    }

    /// The tiles in which the natural ground will not do.
    pub fn disturbed_tiles(&self) -> BTreeSet<TileKey> {
        let level = self.natural.relief.is_none();
        let disturbs = |sample: &&EdgeSample| match sample.structure {
            Structure::Ground if level => {
                !(UNDER_ROAD - SINK + 0.005..SINK).contains(&sample.misfit)
            }
            Structure::Bridge if level => sample.misfit < 0.0,
            Structure::Tunnel => {
                sample.misfit > -HEADROOM - if level { LINING + TUNNEL_COVER } else { REACH }
            }
            _ => true,
        };
        let reached = |sample: &EdgeSample| {
            let place = sample.point.truncate();
            let reach = if sample.misfit.abs() < 1.0 { REACH / 2.0 + FITTED_CELL } else { REACH };
            TileKey::covering(place - reach, place + reach)
        };
        let mut tiles = BTreeSet::new();
        tiles.extend(self.samples.iter().filter(disturbs).flat_map(reached));
        tiles
    }

    fn samples_near(&self, field: &HeightField, reach: f64) -> impl Iterator<Item = &EdgeSample> {
        self.grid
            .within((field.corner - reach, field.far_corner() + reach))
            .map(|index| &self.samples[index as usize])
    }

    /// Spreads the difference between the roads and the elevation model over the land round them.
    pub fn warp(&self, field: &mut HeightField) {
        if self.natural.relief.is_none() {
            return;
        }
        let cell = WARP_CELL.max(field.cell);
        let mut warp =
            NaturalGround { relief: None, sink: 0.0 }.tile(TileKey::containing(field.corner), cell);
        let mut sums = vec![(0.0, WARP_DAMPING); warp.heights.len()];
        for sample in
            self.samples_near(field, WARP_REACH).filter(|it| it.structure == Structure::Ground)
        {
            let centre = sample.point.truncate();
            for (index, place) in samples_within(&warp, (centre - WARP_REACH, centre + WARP_REACH))
            {
                let weight = (1.0 - place.distance_squared(centre) * WARP_REACH.powi(2).recip())
                    .max(0.0)
                    .powi(4);
                sums[index] = (sums[index].0 + weight * sample.misfit, sums[index].1 + weight);
            }
        }
        warp.heights = sums.iter().map(|(sum, weight)| (sum / weight) as f32).collect();
        for (place, height) in places(field).zip(&mut field.heights) {
            *height += warp.sample(place).map_or(0.0, |it| it.0 as f32);
        }
    }

    /// Cuts and fills a tile's terrain, and drains the water wherever a road is no higher than it.
    pub fn fit(&self, field: &mut HeightField, water_levels: &mut [f32]) {
        let mut limits = vec![(f64::NEG_INFINITY, f64::INFINITY); field.heights.len()];
        for sample in self.samples_near(field, REACH) {
            let centre = sample.point.truncate();
            let height = sample.point.z - SINK;
            for (index, place) in samples_within(field, (centre - REACH, centre + REACH)) {
                let squared = place.distance_squared(centre);
                let (low, high) = &mut limits[index];
                let share = squared * (1.0 / (REACH * REACH));
                if share >= 1.0 {
                    continue;
                }
                let distance = squared.sqrt();
                let steepening = 1.0 / (1.0 - share * share);
                let run = |berm: f64| (distance - berm).max(0.0) * steepening;
                if sample.structure == Structure::Tunnel {
                    *low = low.max(
                        height + HEADROOM + LINING + TUNNEL_COVER - FILL_SLOPE * run(TUNNEL_BERM),
                    );
                    continue;
                } else if sample.structure == Structure::Ground {
                    *low = low.max(height - SINK - FILL_SLOPE * run(BERM));
                }
                *high = high.min(height + SINK + CUT_SLOPE * run(BERM));
            }
        }
        for (height, (low, high)) in field.heights.iter_mut().zip(limits) {
            *height = f64::from(*height).max(low).min(high) as f32;
        }
        let margin = 2.0 * FITTED_CELL + REACH / 2.0;
        for face in self.paved.within((field.corner - margin, field.far_corner() + margin)) {
            if face.structure != Structure::Tunnel {
                lower_under(face, field, water_levels);
            }
        }
    }
}

/// Lowers all four corners of every cell that a face or its sidewalk touches to below its plane.
fn lower_under(face: &RoadFace, field: &mut HeightField, water_levels: &mut [f32]) {
    let (min, max) = bounds(face.plan());
    let margin = face.sidewalk.max(LEDGE);
    let cell = field.cell;
    let reach = margin + cell;
    for (index, place) in samples_within(field, (min - reach, max + reach)) {
        // The four cells round a sample make a square; it misses the face if some side parts them.
        let parts = |&[a, b]: &[DVec2; 2]| {
            let outward = (a - b).perp();
            outward.dot(place - a) - cell * outward.abs().element_sum() > margin * outward.length()
        };
        if !face.sides().iter().any(parts) {
            let ceiling = (face.height_at(place) - UNDER_ROAD) as f32;
            field.heights[index] = field.heights[index].min(ceiling);
            water_levels
                .get_mut(index)
                .into_iter()
                .filter(|it| **it > ceiling - 0.2)
                .for_each(|it| *it = f32::NAN);
        }
    }
}
