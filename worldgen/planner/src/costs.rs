//! The cost model, which every method shares.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_4, PI, TAU};

use autosim_terrain::{Relief, simplex};
use autosim_world::Structure;
use glam::DVec2;

use crate::{PlannedRoad, Settings, Shape, Term};

/// A search keeps this far inside the limits, which leaves room to smooth its route.
const GRADE_MARGIN: f64 = 0.97;
const RADIUS_MARGIN: f64 = 1.12;
const EARTHWORK_MARGIN: f64 = 0.5;
/// The sharpest turn at one point, in radians. It is finished as a hairpin.
const SHARPEST_TURN: f64 = 0.88 * PI;
/// A bend of this share of the greatest curvature is as far from straight as dither asks.
const DITHER_BEND: f64 = 0.4;
/// The wavelength of the uncertainty noise, in metres.
const UNCERTAINTY_WAVELENGTH: f64 = 600.0;
/// What each metre costs in a place where an earlier route could not be finished.
const AVOIDED_COST: f64 = 25.0;
/// The most that one raster adds to the cost of a metre, or takes off it.
pub const MAX_RASTER_COST: f64 = 1e4;

/// The terrain that a road crosses, in one frame of metres.
#[derive(Clone, Copy)]
pub struct Ground<'a> {
    /// The elevation.
    pub relief: &'a Relief,
    /// Ground below it is under water.
    pub water_level: Option<f64>,
    /// The user's cost rasters.
    pub rasters: &'a [Raster<'a>],
    /// The most by which the rasters together are below 0. Each metre of road pays this too, so that
    /// none is free.
    pub attraction: f64,
}

/// The user's cost for each metre of road at a place. NaN forbids the place.
pub type Raster<'a> = Box<dyn Fn(DVec2) -> f64 + Send + Sync + 'a>;

impl Ground<'_> {
    pub(crate) fn is_water(&self, height: f64) -> bool {
        self.water_level.is_some_and(|level| height < level)
    }

    pub(crate) fn slope_at(&self, place: DVec2, base: f64) -> DVec2 {
        let rise =
            |step: DVec2| self.relief.height_at(place + step) - self.relief.height_at(place - step);
        DVec2::new(rise(DVec2::X * base / 2.0), rise(DVec2::Y * base / 2.0)) / base
    }
}

/// A sine wave about the straight line between two points, which a road follows to gain length.
#[derive(Clone, Copy)]
pub(crate) struct Meander {
    pub ends: [DVec2; 2],
    pub waves: f64,
    pub amplitude: f64,
}

impl Meander {
    /// The place on it that is abreast of `place`, or `ahead` metres further along the line.
    pub fn abreast(&self, place: DVec2, ahead: f64) -> DVec2 {
        let [from, to] = self.ends;
        let share = ((place - from).dot(to - from) / from.distance(to) + ahead) / from.distance(to);
        let share = share.clamp(0.0, 1.0);
        from.lerp(to, share)
            + (to - from).normalize().perp() * self.amplitude * libm::sin(TAU * self.waves * share)
    }

    pub fn wavelength(&self) -> f64 {
        self.ends[0].distance(self.ends[1]) / self.waves
    }

    /// Roughly how far a place is from it, in quarters of a wave.
    fn deviation(&self, place: DVec2) -> f64 {
        let here = self.abreast(place, 0.0);
        let next = self.abreast(place, 1.0);
        here.distance(place) / here.distance(next).max(1.0) / (self.wavelength() / 4.0)
    }
}

/// The cost model: each term's weight and shape, on one terrain.
#[derive(Clone)]
pub(crate) struct CostModel<'a> {
    pub ground: Ground<'a>,
    pub settings: &'a Settings,
    terms: [(f64, Shape); Term::ALL.len()],
    pub meander: Option<Meander>,
    /// Circles to keep away from, as centre and radius.
    pub avoided: Vec<(DVec2, f64)>,
}

impl<'a> CostModel<'a> {
    pub fn new(ground: Ground<'a>, settings: &'a Settings) -> Self {
        let terms = Term::ALL.map(|term| {
            let shape = settings.costs.get(&term).and_then(|it| it.shape.clone());
            (settings.weight(term), shape.unwrap_or(term.usual().1))
        });
        Self { ground, settings, terms, meander: None, avoided: Vec::new() }
    }

    pub fn weight(&self, term: Term) -> f64 {
        self.terms[term as usize].0
    }

    pub fn per_metre(&self, term: Term, measure: f64) -> f64 {
        self.weight(term) * self.terms[term as usize].1.at(measure)
    }

    pub fn steepest(&self) -> f64 {
        self.settings.max_grade * GRADE_MARGIN
    }

    pub fn deepest(&self) -> f64 {
        self.settings.max_earthwork * EARTHWORK_MARGIN
    }

    /// What a metre costs for being there and for its grade.
    pub fn grade_cost(&self, grade: f64) -> f64 {
        self.weight(Term::Length)
            + self.per_metre(Term::Slope, grade.abs() / self.settings.max_grade)
    }

    /// What a metre costs for lying `depth` under or over the ground.
    pub fn construction_cost(&self, structure: Structure, depth: f64) -> f64 {
        match structure {
            Structure::Ground => self.per_metre(Term::Earthwork, depth.abs() / self.deepest()),
            Structure::Tunnel => self.weight(Term::Tunnel) + self.raster_cost(0.0),
            Structure::Bridge => self.weight(Term::Bridge) + self.raster_cost(0.0),
        }
    }

    /// What a metre costs where the rasters add up to `sum`.
    fn raster_cost(&self, sum: f64) -> f64 {
        self.weight(Term::Raster) * (sum + self.ground.attraction).clamp(0.0, f64::MAX)
    }

    /// The cost of a turn between two straight steps of these lengths; infinite if it is too tight.
    pub fn turn_cost(&self, angle: f64, [before, after]: [f64; 2]) -> f64 {
        // A gentle turn is spread over half of each step. A sharp one has no more than the shorter.
        let length = if angle <= FRAC_PI_4 { before.midpoint(after) } else { before.min(after) };
        let tightness = angle / length * self.settings.min_radius;
        if angle > SHARPEST_TURN || tightness * RADIUS_MARGIN > 1.0 {
            return f64::INFINITY;
        }
        let [curvature, dither] = self.curvature_costs(tightness);
        curvature * length + dither * before.midpoint(after)
    }

    fn curvature_costs(&self, tightness: f64) -> [f64; 2] {
        [
            self.per_metre(Term::Curvature, tightness),
            self.per_metre(Term::Dither, 1.0 - tightness / DITHER_BEND),
        ]
    }

    /// What a metre on the ground costs for where it is: infinite in water, and NaN if forbidden.
    pub fn location_cost(&self, place: DVec2, height: f64, steepness: f64) -> f64 {
        let avoided = self.avoided.iter().filter(|it| it.0.distance_squared(place) < it.1 * it.1);
        let terms = self.location_terms(place, height, steepness);
        terms.iter().map(|it| it.1).sum::<f64>() + AVOIDED_COST * avoided.count() as f64
    }

    fn location_terms(&self, place: DVec2, height: f64, steepness: f64) -> [(Term, f64); 5] {
        let noise = || 0.5 + 0.5 * simplex(self.settings.seed, place / UNCERTAINTY_WAVELENGTH);
        let noise = if self.weight(Term::Uncertainty) > 0.0 { noise() } else { 0.0 };
        let rasters = self
            .ground
            .rasters
            .iter()
            .map(|raster| raster(place).clamp(-MAX_RASTER_COST, MAX_RASTER_COST));
        [
            (Term::Hillside, self.per_metre(Term::Hillside, steepness)),
            (Term::Uncertainty, self.per_metre(Term::Uncertainty, noise)),
            (
                Term::Schedule,
                self.meander.map_or(0.0, |it| self.per_metre(Term::Schedule, it.deviation(place))),
            ),
            (
                Term::Water,
                if self.ground.is_water(height) { self.weight(Term::Water) } else { 0.0 },
            ),
            (Term::Raster, self.raster_cost(rasters.sum())),
        ]
    }

    /// Adds what each term makes of one section of a finished road.
    pub fn itemise(&self, road: &PlannedRoad, section: usize, costs: &mut BTreeMap<Term, f64>) {
        for [row, next] in
            road.rows.array_windows().filter(|it| usize::from(it[0].section) == section)
        {
            let length = next.station - row.station;
            let place = row.point.truncate();
            let mut add = |term, cost: f64| {
                if cost > 0.0 && cost.is_finite() {
                    *costs.entry(term).or_default() += cost * length;
                }
            };
            let [curvature, dither] =
                self.curvature_costs(row.curvature.abs() * self.settings.min_radius);
            add(Term::Length, self.weight(Term::Length));
            add(
                Term::Slope,
                self.grade_cost((next.point.z - row.point.z) / length) - self.weight(Term::Length),
            );
            add(Term::Curvature, curvature);
            add(Term::Dither, dither);
            let construction_cost = self.construction_cost(row.structure, row.point.z - row.ground);
            match row.structure {
                Structure::Tunnel => add(Term::Tunnel, construction_cost),
                Structure::Bridge => add(Term::Bridge, construction_cost),
                Structure::Ground => {
                    add(Term::Earthwork, construction_cost);
                    let steepness =
                        self.ground.slope_at(place, self.ground.relief.resolution()).length();
                    self.location_terms(place, row.ground, steepness)
                        .into_iter()
                        .for_each(|it| add(it.0, it.1));
                }
            }
        }
    }
}
