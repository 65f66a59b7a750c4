//! Where the standing cars are, and which of them a moving body could touch.

use autosim_roadnet::Footprint;
use autosim_world::Pose;
use glam::{DVec2, DVec3};

use super::Status;
use crate::RobotType;
use crate::spatial_grid::{BodyProxy, SpatialGrid, footprint_of};
use crate::state::SimState;

/// The margin round a body, in metres. It is a little more than the contact solver's.
const SLACK: f64 = 0.09;
/// Open space is looked for this many seconds ahead, and so many metres all round: first away from
/// parked cars, and then beside them.
const OPEN_AHEAD: f64 = 1.5;
const OPEN_MARGINS: [DVec3; 2] = [DVec3::new(4.0, 4.0, 1.0), DVec3::new(1.0, 0.25, 0.5)];

/// The boxes of the standing cars. A proxy's `actor` is its index among the parked cars.
#[derive(Default)]
pub(crate) struct ParkedGrid {
    /// A car that is awake is hidden in it.
    cars: Option<Box<SpatialGrid>>,
    /// For each moving body, a box that holds no standing car. It only spares searches.
    open: Vec<Footprint>,
}

impl ParkedGrid {
    /// The grid of a simulation's parked cars.
    pub fn of(state: &SimState) -> Self {
        let mut grid = SpatialGrid::default();
        grid.proxies.extend(state.parked.cars.iter().enumerate().map(|(index, car)| BodyProxy {
            is_hidden: car.status != Status::Standing,
            ..proxy(index, &state.types[car.type_index], &car.pose)
        }));
        grid.sort();
        Self { cars: (!grid.proxies.is_empty()).then(|| Box::new(grid)), open: Vec::new() }
    }

    /// Visits every standing car that may reach to within `radius` of `place`, and maybe a few more.
    #[inline]
    pub fn near<'a>(&'a self, place: DVec2, radius: f64, visit: impl FnMut(&'a BodyProxy)) {
        if let Some(cars) = &self.cars {
            cars.near(place, radius, visit);
        }
    }

    /// Whether a footprint overlaps no standing car.
    pub fn is_free(&self, footprint: &Footprint) -> bool {
        self.first_within(footprint).is_none()
    }

    /// The index of a standing car that a footprint overlaps.
    pub fn first_within(&self, footprint: &Footprint) -> Option<usize> {
        let mut found = None;
        self.visit_within(footprint, |index| found = found.or(Some(index)));
        found
    }

    pub(super) fn visit_within(&self, footprint: &Footprint, mut visit: impl FnMut(usize)) {
        self.near(footprint.centre.truncate(), footprint.radius(), |car| {
            if car.footprint.overlaps(footprint) {
                visit(car.actor as usize);
            }
        });
    }

    /// Takes a car out while it is awake.
    pub(super) fn hide(&mut self, index: usize) {
        self.cars.iter_mut().for_each(|cars| cars.proxies[index].is_hidden = true);
    }

    /// Puts a car back, at a pose.
    pub(super) fn show(&mut self, index: usize, robot: &RobotType, pose: &Pose) {
        let Some(cars) = &mut self.cars else { return };
        let before = std::mem::replace(&mut cars.proxies[index], proxy(index, robot, pose));
        if before.footprint.centre != cars.proxies[index].footprint.centre {
            cars.sort();
        }
        self.open.clear();
    }

    /// The standing cars that any of these bodies could touch within a span, in order.
    pub(super) fn in_reach_of(&mut self, bodies: &[BodyProxy], span: f64) -> Vec<usize> {
        let mut reached = Vec::new();
        let Some(cars) = &self.cars else { return reached };
        self.open.resize(bodies.len(), Footprint::default());
        for (body, open) in bodies.iter().zip(&mut self.open) {
            let swept =
                body.footprint.swept(body.velocity * span).grown(SLACK + body.corner_speed * span);
            if open.axis != DVec2::ZERO && open.holds(&swept) {
                continue;
            }
            let ahead = swept.swept(body.velocity * OPEN_AHEAD);
            let mut boxes =
                OPEN_MARGINS.map(|margin| Some(Footprint { half: ahead.half + margin, ..ahead }));
            let radius = ahead.radius() + OPEN_MARGINS[0].length();
            cars.near(ahead.centre.truncate(), radius, |car| {
                boxes.iter_mut().for_each(|it| _ = it.take_if(|it| it.overlaps(&car.footprint)));
                if boxes[1].is_none() && swept.overlaps(&car.footprint) {
                    // It may be knocked into the next within the same span.
                    let knocked = car.footprint.grown(SLACK + body.velocity.length() * span);
                    cars.near(knocked.centre.truncate(), knocked.radius(), |next| {
                        reached.extend(
                            next.footprint.overlaps(&knocked).then_some(next.actor as usize),
                        );
                    });
                }
            });
            *open = boxes[0].or(boxes[1]).unwrap_or_default();
        }
        reached.sort_unstable();
        reached.dedup();
        reached
    }
}

fn proxy(index: usize, robot: &RobotType, pose: &Pose) -> BodyProxy {
    let footprint = footprint_of(&robot.parts[0], pose);
    let radius = footprint.radius();
    BodyProxy { footprint, radius, actor: index as u32, class: robot.class, ..BodyProxy::default() }
}
