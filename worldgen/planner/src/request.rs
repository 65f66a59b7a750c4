//! What a plan is asked for, and whether that can be.

use glam::DVec2;

use crate::{Ground, PlanError, Settings};

const MAX_PLACES: usize = 64;

/// The places that a plan must connect.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request {
    /// The start, any waypoints, and the end. A circuit ends at its start.
    pub route: Vec<DVec2>,
    /// More places, each of which is joined to the roads at a junction.
    pub places: Vec<DVec2>,
}

/// The settings of each part of a plan.
pub(crate) struct Parts {
    /// One for each leg of the route, or one for all of them.
    pub sections: Vec<Settings>,
    /// One for each joined place.
    pub branches: Vec<Settings>,
}

impl Request {
    /// Checks the places and the settings.
    pub(crate) fn parts(&self, ground: Ground, settings: &Settings) -> Result<Parts, PlanError> {
        settings.validate()?;
        check_places(ground, self)?;
        let refuse = |cause: String| Err(PlanError::Setting(cause));
        let legs = self.route.len() - 1;
        if self.route == [self.route[0]; 2] {
            return refuse("the end is at the start; a circuit needs a waypoint".into());
        } else if settings.wanted_length.is_some() && legs > 1 {
            return refuse("a wanted length can't be combined with waypoints".into());
        } else if settings.sections.len() > legs {
            return refuse(format!(
                "there are settings for {} sections, but the route has {legs}",
                settings.sections.len()
            ));
        } else if settings.branches.len() > self.places.len() {
            return refuse(format!(
                "there are settings for {} branches, but the plan has {}",
                settings.branches.len(),
                self.places.len()
            ));
        }
        let sections = 0..if settings.sections.is_empty() { 1 } else { legs };
        let parts = Parts {
            sections: sections.map(|index| settings.of_section(index)).collect(),
            branches: (0..self.places.len()).map(|index| settings.of_branch(index)).collect(),
        };
        for (kind, all) in [("section", &parts.sections), ("branch", &parts.branches)] {
            for (number, part) in (1..).zip(all) {
                part.validate()
                    .map_err(|error| PlanError::Setting(format!("in {kind} {number}, {error}")))?;
            }
        }
        let greatest = |all: &[Settings]| all.iter().map(|it| it.design().class).max();
        match greatest(&parts.branches).zip(greatest(&parts.sections)) {
            Some((branch, main)) if branch > main => Err(PlanError::Setting(format!(
                "a {} branch can't join a {} road; make the greatest road the main one",
                branch.name(),
                main.name()
            ))),
            _ => Ok(parts),
        }
    }
}

fn check_places(ground: Ground, request: &Request) -> Result<(), PlanError> {
    let count = request.route.len();
    if count < 2 || count + request.places.len() > MAX_PLACES {
        return Err(PlanError::Setting(format!(
            "a plan has a start, an end, and {MAX_PLACES} places at most"
        )));
    }
    for (index, &at) in request.route.iter().chain(&request.places).enumerate() {
        let place = match index {
            0 => "the start".into(),
            _ if index + 1 == count => "the end".into(),
            _ if index < count => format!("waypoint {index}"),
            _ => format!("place {}", index + 1 - count),
        };
        if !(at.is_finite() && ground.relief.covers(at)) {
            return Err(PlanError::OffTerrain(place));
        } else if ground.is_water(ground.relief.height_at(at)) {
            return Err(PlanError::InWater {
                place,
                level: ground.water_level.unwrap_or_default(),
            });
        } else if ground.rasters.iter().any(|raster| raster(at).is_nan()) {
            return Err(PlanError::Setting(format!(
                "{place} lies where a cost raster forbids a road"
            )));
        }
    }
    Ok(())
}
