//! What already stands where an entity is to be set down.

use autosim_roadnet::Footprint;
use autosim_world::{Building, Layer, Pose, SemanticClass, TileKey, World};
use glam::{DVec3, Vec2};

use crate::actor::Part;
use crate::spatial_grid::footprint_of;
use crate::{RobotSetup, Sim, SimError};

/// Things may reach this many metres into each other, and still count as touching.
const TOLERANCE: f64 = 0.01;
/// A building lies in one tile, and may reach this many metres out of it.
const BUILDING_REACH: f64 = 500.0;

impl Sim {
    /// Refuses a pose that is within another body or a fixed thing. `except` is an actor's index.
    pub(crate) fn check_place(
        &self,
        setup: &RobotSetup,
        pose: &Pose,
        except: Option<usize>,
    ) -> Result<(), SimError> {
        let parts = Part::assemble(&setup.robot, *pose, 0.0);
        for (part, part_type) in parts.iter().zip(&setup.robot.parts) {
            let footprint = footprint_of(part_type, &part.body.pose).grown(-TOLERANCE);
            let other = self.actor_within(&footprint, except);
            if let Some(other) = other.or_else(|| obstacle_within(&self.world, &footprint)) {
                let position = pose.position.truncate().to_array();
                return Err(SimError::PlaceTaken { name: setup.name.clone(), position, other });
            }
        }
        Ok(())
    }

    fn actor_within(&self, footprint: &Footprint, except: Option<usize>) -> Option<String> {
        let mut found = None;
        self.grid.all_near(footprint.centre.truncate(), footprint.radius(), |other| {
            let index = other.actor as usize;
            if Some(index) != except && other.footprint.overlaps(footprint) {
                found.get_or_insert(index);
            }
        });
        let parked =
            || Some(&self.state.parked.car(self.grid.parked.first_within(footprint)?).name);
        let name = found.map(|index| &self.state.actors[index].name).or_else(parked)?;
        Some(format!("`{name}`"))
    }
}

/// A building, a tree or a pole. Ramps, decks and users' own models are things to stand on.
fn obstacle_within(world: &World, footprint: &Footprint) -> Option<String> {
    if let Some(building) = building_at(world, footprint.centre) {
        return Some(format!("a building (OpenStreetMap id {})", building.osm_id));
    }
    let mut found = None;
    footprint.visit_triangles(world, Layer::Obstacles, |triangle| {
        found = found.or(match triangle.class {
            SemanticClass::Building => Some("a building"),
            SemanticClass::Vegetation => Some("a tree"),
            SemanticClass::Pole | SemanticClass::Sign | SemanticClass::Signal => Some("a pole"),
            _ => None,
        });
    });
    found.map(str::to_owned)
}

fn building_at(world: &World, point: DVec3) -> Option<&Building> {
    let place = point.truncate();
    let keys = TileKey::covering(place - BUILDING_REACH, place + BUILDING_REACH);
    keys.filter_map(|key| world.tile(key)).find_map(|tile| {
        let local = (point - tile.key.origin()).as_vec3();
        tile.buildings.iter().find(|building| {
            (building.bottom..building.eaves).contains(&local.z)
                && encloses(building, local.truncate())
        })
    })
}

/// By the even-odd rule, so a courtyard is outside.
fn encloses(building: &Building, point: Vec2) -> bool {
    let crossings = building.walls().filter(|&(from, to)| {
        (from.y > point.y) != (to.y > point.y)
            && point.x < from.x + (to.x - from.x) * (point.y - from.y) / (to.y - from.y)
    });
    crossings.count() % 2 == 1
}
