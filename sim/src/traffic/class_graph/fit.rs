//! Whether a vehicle's swept path fits: round the bends, under the bridges and between the curbs.

use autosim_roadnet::{Footprint, RoadMap};
use autosim_world::{LaneId, LaneType, Polyline, RoadId, VehicleClass};
use glam::{DVec2, DVec3};

use crate::traffic::fleet::{ClassVehicle, is_heavy};

/// The most metres between the places at which a vehicle is tried.
const SPACING: f64 = 1.5;
/// Its underside is this many metres above the road, and it needs so many beside and above it.
const UNDERSIDE: f64 = 0.3;
const CLEARANCE: f64 = 0.1;
/// A deck is no thicker than this, in metres.
const DECK: f64 = 0.6;
/// The ground may be this many metres above or below a path.
const UNEVENNESS: f64 = 0.3;
/// A step of this many metres is a curb.
const CURB: f64 = 0.07;
/// The middle of a tyre is this many metres inside the body.
const TYRE_INSET: f64 = 0.2;
/// A nose may swing this many metres further over a curb than a tyre.
const OVERHANG: f64 = 0.3;
/// No one parks within this many metres of the end of a parking lane.
const NO_PARKING: f64 = 4.0;
/// The least metres each way over which a path's curvature is taken.
const SHORTEST_CHORD: f64 = 1.5;

/// Tries one vehicle along paths.
pub(super) struct FitTest<'a> {
    cars: &'a RoadMap,
    vehicle: &'a ClassVehicle,
    /// Each parking lane after its road, in order.
    parking: Vec<(RoadId, LaneId)>,
}

impl<'a> FitTest<'a> {
    pub fn new(cars: &'a RoadMap, vehicle: &'a ClassVehicle) -> Self {
        let graph = cars.graph();
        let parking = graph.all_lane_ids().filter(|&id| graph[id].lane_type == LaneType::Parking);
        let mut parking: Vec<_> = parking.filter_map(|id| Some((graph[id].road()?, id))).collect();
        parking.sort_unstable();
        Self { cars, vehicle, parking }
    }

    /// Whether it fits a path that stands in for the road lane `id`, but for its very ends.
    pub fn road(&self, id: LaneId, path: &Polyline) -> bool {
        let design = self.vehicle.design;
        let stations = (design.rear(), path.length() - design.front());
        self.fits(id, self.cars.graph()[id].road().as_slice(), stations, |it| path.point_at(it))
    }

    /// Whether it fits the middle one of three paths, which stands in for the connection `id`.
    pub fn connection(&self, id: LaneId, [before, path, after]: [&Polyline; 3]) -> bool {
        let graph = self.cars.graph();
        let design = self.vehicle.design;
        let point_at = |station: f64| match station {
            ..0.0 => before.point_at(before.length() + station),
            _ if station > path.length() => after.point_at(station - path.length()),
            _ => path.point_at(station),
        };
        let first = -design.front().min(before.length() - design.rear()).max(0.0);
        let last = path.length() + design.rear().min(after.length() - design.front()).max(0.0);
        let roads = graph[id].junction().map_or(&[][..], |junction| &graph[junction].roads);
        self.fits(id, roads, (first, last), point_at)
    }

    fn fits(
        &self,
        id: LaneId,
        roads: &[RoadId],
        (first, last): (f64, f64),
        point_at: impl Fn(f64) -> DVec3,
    ) -> bool {
        // It takes the path of a car, in less room.
        if self.vehicle.class == VehicleClass::Motorcycle {
            return self.cars.is_open(id);
        }
        let spacing = SPACING.min(self.vehicle.size.length / 2.0);
        let stations = (0..).map(|step| first + spacing * f64::from(step));
        stations.take_while(|&station| station <= last).all(|station| {
            let near = |metres: f64| point_at(station + metres);
            self.can_steer(near) && self.has_room(near, roads)
        })
    }

    /// `near` gives the point of the path so many metres from the vehicle's centre of mass.
    fn can_steer(&self, near: impl Fn(f64) -> DVec3) -> bool {
        let chord = self.vehicle.rear_axle.max(SHORTEST_CHORD);
        let [before, at, after] = [-chord, 0.0, chord].map(|it| near(it).truncate());
        let (first, second) = (at - before, after - at);
        let turn = libm::atan2(first.perp_dot(second), first.dot(second));
        2.0 * turn.abs() <= self.vehicle.sharpest * (first.length() + second.length())
    }

    fn has_room(&self, near: impl Fn(f64) -> DVec3, roads: &[RoadId]) -> bool {
        let ClassVehicle { size, design, rear_axle, wheelbase, .. } = *self.vehicle;
        let world = self.cars.world();
        let point = near(0.0);
        let axis = (point - near(-design.trail)).truncate().normalize_or(DVec2::X);
        let half = DVec2::new(size.length, size.width) / 2.0 + CLEARANCE;
        let floor = point.z.max(near(design.front()).z).max(near(-design.rear()).z) + UNDERSIDE;
        let roof = (point.z + size.height + CLEARANCE).max(floor + UNDERSIDE);
        let centre = (point.truncate() + axis * design.ahead).extend(floor.midpoint(roof));
        let body = Footprint { centre, axis, half: half.extend((roof - floor) / 2.0) };
        let top = world.probe_ground(point.with_z(roof + DECK));
        if top.is_none_or(|it| (it.height - point.z).abs() > UNEVENNESS)
            || body.meets_an_obstacle(world)
        {
            return false;
        }
        if !is_heavy(self.vehicle.class) {
            let ahead = near(SPACING);
            let beside = |side: f64| point.truncate() + axis.perp() * side * half.y;
            let places = [beside(1.0), beside(-1.0), ahead.truncate()];
            return places.into_iter().all(|place| self.is_level(point, place));
        }
        let track = size.width / 2.0 - TYRE_INSET;
        let nose = design.ahead + size.length / 2.0;
        let place = |x: f64, y: f64| point.truncate() + axis * x + axis.perp() * y;
        [1.0, -1.0].into_iter().all(|side| {
            let is_on_the_road = |x: f64| self.is_level(near(x), place(x, side * track));
            let is_clear =
                |x: f64| !self.is_for_parking(place(x, side * half.y).extend(point.z), roads);
            [-rear_axle, wheelbase - rear_axle].into_iter().all(is_on_the_road)
                && self.is_level(near(nose), place(nose, side * (track - OVERHANG)))
                && [-rear_axle, nose].into_iter().all(is_clear)
        })
    }

    /// Whether the ground runs on from a point of the path to a place, with no curb between.
    fn is_level(&self, from: DVec3, to: DVec2) -> bool {
        let ground = |place: DVec2| self.cars.world().probe_ground(place.extend(from.z + 1.0));
        let (Some(here), Some(there)) = (ground(from.truncate()), ground(to)) else { return false };
        let rise = (here.slope + there.slope).dot(to - from.truncate()) / 2.0;
        (there.height - here.height - rise).abs() < CURB
    }

    /// Whether a point is where a car may be parked on one of these roads.
    fn is_for_parking(&self, point: DVec3, roads: &[RoadId]) -> bool {
        let mut lanes = roads.iter().flat_map(|&road| {
            let rest = &self.parking[self.parking.partition_point(|it| it.0 < road)..];
            rest.iter().take_while(move |it| it.0 == road).map(|it| &self.cars.graph()[it.1])
        });
        lanes.any(|lane| {
            let nearest = lane.path.nearest(point);
            nearest.offset.abs() < lane.width / 2.0
                && (NO_PARKING..lane.path.length() - NO_PARKING).contains(&nearest.station)
        })
    }
}
