//! Roads of a wanted length.

use crate::costs::Meander;
use crate::plan::Planner;
use crate::route::{Route, SearchTask};

/// A road that is this share from its wanted length is near enough.
const LENGTH_TOLERANCE: f64 = 0.03;
/// Of the meanders that are tried, in tightest radii.
const WAVELENGTHS: [f64; 3] = [24.0, 48.0, 14.0];

impl Planner<'_> {
    /// Length is not a cost that a search can sum, so it is gained by following a meander. Its
    /// amplitude is found by bisection, and where the terrain is too narrow for that, it gets more waves.
    pub fn lengthen(&mut self, task: &SearchTask, shortest: Route, wanted: f64) -> Route {
        let ends = [task.starts[0].place, task.stops[0]];
        let turn = self.models[0].settings.min_radius.max(self.cells[0]);
        let side = if self.models[0].settings.seed.is_multiple_of(2) { 1.0 } else { -1.0 };
        let miss = |route: &Route| (route.length() / wanted - 1.0).abs();
        let wavelengths = if shortest.length() < wanted { &WAVELENGTHS[..] } else { &[] };
        let mut best = (shortest, None);
        for wavelength in wavelengths {
            let waves = (ends[0].distance(ends[1]) / (wavelength * turn)).round().max(1.0);
            let mut low = 0.0;
            let mut high = wanted / waves / 2.0;
            while miss(&best.0) > LENGTH_TOLERANCE && high - low > wanted / waves / 400.0 {
                let amplitude = low.midpoint(high);
                self.models[0].meander = Some(Meander { ends, waves, amplitude: side * amplitude });
                let route = self.search(task).ok();
                // A route that is shorter than its meander's swings has given up following them.
                let fitting = 3.0 * waves * amplitude..wanted;
                let is_short = route.as_ref().is_some_and(|it| fitting.contains(&it.length()));
                *(if is_short { &mut low } else { &mut high }) = amplitude;
                if let Some(route) = route.filter(|route| miss(route) < miss(&best.0)) {
                    best = (route, self.models[0].meander);
                }
            }
        }
        self.models[0].meander = best.1;
        best.0
    }
}
