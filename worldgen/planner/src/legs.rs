//! Routes that are searched leg by leg: circuits, and those whose sections have their own settings.
//!
//! Each leg sets off as the last one arrived, and keeps away from all that went before.

use glam::DVec2;

use crate::PlanError;
use crate::plan::Planner;
use crate::route::{Corner, Route, SearchTask, Start, Taken};
use crate::search::ROAD_CLEARANCE;

impl Planner<'_> {
    /// First it tries to pass each place along the line from the one before to the one after.
    pub fn search_by_legs(&self, task: &SearchTask) -> Result<Route, PlanError> {
        let places = [&[task.starts[0].place], &task.stops[..]].concat();
        let tangents: Vec<_> = (0..places.len()).map(|at| tangent(&places, at)).collect();
        match self.legs(&places, &tangents) {
            Err(PlanError::NoRoad(_)) => self.legs(&places, &vec![None; places.len()]),
            found => found,
        }
    }

    fn legs(&self, places: &[DVec2], tangents: &[Option<DVec2>]) -> Result<Route, PlanError> {
        let mut route = Route { start: 0, corners: Vec::new(), cost: 0.0 };
        for (index, &[from, to]) in places.array_windows().enumerate() {
            let section = index.min(self.models.len() - 1);
            let arrival = route.corners.last_chunk().map(heading_of);
            let departure = route.corners.first_chunk().map(heading_of);
            let closing = departure.filter(|_| index + 2 == places.len() && to == places[0]);
            let task = SearchTask {
                starts: vec![Start::at(from, arrival.or(tangents[0]))],
                stops: vec![to],
                onward: closing,
                arrival: tangents[index + 1].map(|tangent| closing.unwrap_or(tangent)),
                taken: self.taken(section, &route, places, [from, to]),
                ..SearchTask::default()
            };
            let leg = self.search_with(section, &task)?;
            let corners = leg.corners.into_iter().skip(usize::from(index > 0));
            route.corners.extend(corners.map(|corner| Corner { section: section as u8, ..corner }));
            route.cost += leg.cost;
        }
        Ok(route)
    }

    /// The route so far and the places of other legs, but for the way to and from a leg's own ends.
    fn taken(&self, section: usize, route: &Route, places: &[DVec2], ends: [DVec2; 2]) -> Taken {
        let cell = self.cells[section];
        let widths = self.models.iter().map(|it| it.settings.design().extra_width());
        let clearance = (ROAD_CLEARANCE + 2.0 * widths.fold(0.0, f64::max)).max(0.75 * cell);
        let along = route.corners.array_windows().flat_map(|[a, b]| {
            let parts = (2.0 * a.point.distance(b.point) / clearance).ceil();
            (0..parts as u32).map(move |at| a.point.lerp(b.point, f64::from(at) / parts).truncate())
        });
        let is_clear_of_ends =
            |it: &DVec2| ends.iter().all(|end| end.distance(*it) > clearance + cell);
        let places = along.chain(places.iter().copied()).filter(is_clear_of_ends).collect();
        Taken { places, clearance }
    }
}

fn heading_of([from, to]: &[Corner; 2]) -> DVec2 {
    (to.point - from.point).truncate().normalize_or(DVec2::X)
}

/// Halfway between the straight lines to and from a place. An open road's ends have none.
fn tangent(places: &[DVec2], at: usize) -> Option<DVec2> {
    let last = places.len() - 1;
    let (before, after) = match at {
        _ if (1..last).contains(&at) => (at - 1, at + 1),
        _ if places[0] == places[last] => (last - 1, 1),
        _ => return None,
    };
    let inward = (places[at] - places[before]).normalize();
    let sum = inward + (places[after] - places[at]).normalize();
    Some(if sum.length() > 1e-6 { sum.normalize() } else { inward.perp() })
}
