//! Queries about places and routes.

use autosim_roadnet::{LanePosition, LaneRoute, Projection};
use autosim_userapi::Result;
use autosim_world::{DrivingSide, GeoPoint, LaneType, TransverseMercator};
use glam::DVec2;

use super::arguments::refused;
use super::lanes::type_code;
use super::{MISSING, Reply};

/// A height that was read off a road must find that road: ground this many metres higher counts.
const GROUND_MARGIN: f64 = 1.0;

impl Reply<'_> {
    pub(super) fn info(&mut self) -> Result<()> {
        let graph = self.map.graph();
        let info = self.map.world().info();
        let sections = info.endless.iter().flat_map(|road| &road.sections);
        let revision =
            sections.fold(0_u32, |sum, it| (sum ^ it.index as u32).wrapping_mul(16_777_619) ^ 1);
        self.table.push(&[
            (graph.lanes.len() + graph.other_lanes.len()) as f64,
            graph.lanes.len() as f64,
            graph.junctions.len() as f64,
            (info.driving_side == DrivingSide::Left).into(),
            revision.into(),
        ]);
        Ok(())
    }

    #[inline]
    pub(super) fn locate(&mut self) -> Result<()> {
        let probe = self.arguments.place()?;
        let types = self.arguments.number("the lane types")? as u32;
        let found = if types == 1 << type_code(LaneType::Driving) {
            self.map.project(&probe)
        } else {
            self.map.project_among(&probe, |it| types & 1 << type_code(it) != 0)
        };
        self.push_projections(found)
    }

    pub(super) fn lanes_near(&mut self) -> Result<()> {
        let probe = self.arguments.place()?;
        let radius = self.arguments.distance("the radius")?;
        self.push_projections(self.map.lanes_near(&probe, radius))
    }

    pub(super) fn lane_of(&mut self) -> Result<()> {
        let probe = self.arguments.place()?;
        self.push_projections(self.map.occupied_lane(&probe))
    }

    pub(super) fn position(&mut self) -> Result<()> {
        let LanePosition { lane, station } = self.arguments.position()?;
        let offset = self.arguments.number("the offset")?;
        self.table.push(&self.map.graph()[lane].point_beside(station, offset).to_array());
        Ok(())
    }

    pub(super) fn unproject(&mut self) -> Result<()> {
        let place = self.projection().unproject(self.arguments.point()?);
        self.table.push(&[place.lon, place.lat]);
        Ok(())
    }

    pub(super) fn project(&mut self) -> Result<()> {
        let lon = self.arguments.number("the longitude")?;
        let lat = self.arguments.number("the latitude")?;
        if lat.abs() > 90.0 {
            return Err(refused(format!(
                "a latitude is within ±90°, not {lat}; longitude is first"
            )));
        }
        self.table.push(&self.projection().project(GeoPoint { lat, lon }).to_array());
        Ok(())
    }

    pub(super) fn ground_height(&mut self) -> Result<()> {
        let probe = self.arguments.place()?;
        let top = probe.height.map_or(f64::INFINITY, |z| z + GROUND_MARGIN);
        if let Some(ground) = self.map.world().probe_ground(probe.place.extend(top)) {
            self.table.push(&[ground.height]);
        }
        Ok(())
    }

    pub(super) fn opendrive_point(&mut self) -> Result<()> {
        let LanePosition { lane, station } = self.arguments.position()?;
        let mut spans = self.map.graph()[lane].opendrive.iter();
        if let Some((span, s)) = spans.find_map(|span| Some((span, span.s_at(station)?))) {
            let road = self.table.text(&span.road);
            self.table.push(&[road, span.section.into(), span.lane.into(), s]);
        }
        Ok(())
    }

    pub(super) fn opendrive_lane(&mut self, road: &str) -> Result<()> {
        let wanted = self.arguments.number("the lane's id")?;
        let s = self.arguments.number("s")?;
        let graph = self.map.graph();
        let found = graph.all_lane_ids().find_map(|lane| {
            let spans = graph[lane].opendrive.iter();
            let mut named =
                spans.filter(|span| span.road == road && f64::from(span.lane) == wanted);
            let station = named.find_map(|span| span.station_at(s))?;
            Some(Projection { lane, station, offset: 0.0, distance: 0.0 })
        });
        self.push_projections(found)
    }

    pub(super) fn route(&mut self) -> Result<()> {
        let from = self.map.project(&self.arguments.place()?);
        let to = self.map.project(&self.arguments.place()?);
        if let Some((from, to)) = from.zip(to) {
            self.push_route(self.map.route_between(from.position(), to.position()), from.station);
        }
        Ok(())
    }

    pub(super) fn route_from(&mut self) -> Result<()> {
        let from = self.arguments.position()?;
        let goal = self.arguments.point()?;
        if from.lane.index() >= self.map.graph().lanes.len() {
            return Err(refused(format!("lane {} is no driving lane", from.lane.0)));
        }
        self.push_route(self.map.route(from, goal), from.station);
        Ok(())
    }

    pub(super) fn goal(&mut self) -> Result<()> {
        if let Some(goal) = self.goal_argument()? {
            self.table.push(&goal.to_array());
        }
        Ok(())
    }

    pub(super) fn route_to_goal(&mut self) -> Result<()> {
        let from = self.map.project(&self.arguments.place()?);
        if let Some((from, goal)) = from.zip(self.goal_argument()?) {
            self.push_route(self.map.route(from.position(), goal), from.station);
        }
        Ok(())
    }

    fn goal_argument(&mut self) -> Result<Option<DVec2>> {
        (!self.arguments.is_empty()).then(|| self.arguments.point()).transpose()
    }

    fn projection(&self) -> TransverseMercator {
        self.map.world().info().projection()
    }

    #[inline]
    fn push_projections(&mut self, found: impl IntoIterator<Item = Projection>) -> Result<()> {
        for Projection { lane, station, offset, distance } in found {
            self.table.push(&[lane.0.into(), station, offset, distance]);
        }
        Ok(())
    }

    fn push_route(&mut self, route: Option<LaneRoute>, start: f64) {
        for leg in route.iter().flat_map(|route| route.legs(self.map.graph(), start)) {
            let change = leg.change.map_or(MISSING, |side| (side as u8).into());
            self.table.push(&[leg.lane.0.into(), leg.from, leg.to, change]);
        }
    }
}
