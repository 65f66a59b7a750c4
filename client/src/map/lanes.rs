//! Queries about lanes' shapes and links, waypoints and junctions.

use autosim_roadnet::{LanePosition, MOST_BRANCH_STEPS, curvature_at, may_change, neighbour};
use autosim_userapi::Result;
use autosim_userapi::map as api;
use autosim_world::{
    Lane, LaneId, LaneKind, LaneType, MarkingColor, MarkingSpan, MarkingStyle, Side, Turn,
};

use super::arguments::refused;
use super::{MISSING, Reply};

/// The most waypoints in one answer.
const MOST_WAYPOINTS: f64 = 2e6;
/// A waypoint's direction is that of the chord from this many metres before it to as many after.
const HALF_CHORD: f64 = 0.5;

impl Reply<'_> {
    pub(super) fn lane(&mut self) -> Result<()> {
        let id = self.arguments.lane()?;
        self.push_lane(id);
        Ok(())
    }

    pub(super) fn all_lanes(&mut self) -> Result<()> {
        self.map.graph().all_lane_ids().for_each(|id| self.push_lane(id));
        Ok(())
    }

    pub(super) fn links(&mut self, of: fn(&Lane) -> &Vec<LaneId>) -> Result<()> {
        let lane = &self.map.graph()[self.arguments.lane()?];
        of(lane).iter().for_each(|id| self.table.push(&[id.0.into()]));
        Ok(())
    }

    pub(super) fn topology(&mut self) -> Result<()> {
        let graph = self.map.graph();
        for id in graph.lane_ids() {
            graph[id].next.iter().for_each(|next| self.table.push(&[id.0.into(), next.0.into()]));
        }
        Ok(())
    }

    pub(super) fn centre(&mut self) -> Result<()> {
        let lane = &self.map.graph()[self.arguments.lane()?];
        lane.path.points().iter().for_each(|point| self.table.push(&point.to_array()));
        Ok(())
    }

    pub(super) fn boundary(&mut self) -> Result<()> {
        let lane = &self.map.graph()[self.arguments.lane()?];
        let side = self.arguments.side()?;
        for &station in lane.path.stations() {
            self.table.push(&lane.boundary_point(side, station).to_array());
        }
        Ok(())
    }

    pub(super) fn markings(&mut self) -> Result<()> {
        let lane = &self.map.graph()[self.arguments.lane()?];
        for &MarkingSpan { from, to, marking, .. } in
            &lane.boundary(self.arguments.side()?).markings
        {
            let style = style_code(marking.style).into();
            let color = color_code(marking.color).into();
            self.table.push(&[from, to, style, color, marking.width, marking.crossable.into()]);
        }
        Ok(())
    }

    pub(super) fn waypoint(&mut self) -> Result<()> {
        let position = self.arguments.position()?;
        self.push_waypoint(position);
        Ok(())
    }

    pub(super) fn waypoints(&mut self) -> Result<()> {
        let lane = self.arguments.lane()?;
        self.sample(vec![lane])
    }

    pub(super) fn all_waypoints(&mut self) -> Result<()> {
        self.sample(self.map.graph().lane_ids().collect())
    }

    /// Gives waypoints along these lanes, at the spacing that is the next argument.
    fn sample(&mut self, lanes: Vec<LaneId>) -> Result<()> {
        let graph = self.map.graph();
        let spacing = self.arguments.distance("the spacing")?;
        let steps = |lane: LaneId| (graph[lane].path.length() / spacing).ceil();
        if lanes.iter().map(|&lane| steps(lane) + 1.0).sum::<f64>() > MOST_WAYPOINTS {
            let why = format!("a spacing of {spacing} m gives over {MOST_WAYPOINTS} waypoints");
            return Err(refused(why));
        }
        for lane in lanes {
            for step in 0..=steps(lane) as u32 {
                let station = graph[lane].path.length() * (f64::from(step) / steps(lane));
                self.push_waypoint(LanePosition { lane, station });
            }
        }
        Ok(())
    }

    pub(super) fn advance(&mut self) -> Result<()> {
        let from = self.arguments.position()?;
        let metres = self.arguments.number("the distance")?;
        let found = from.branches(self.map.graph(), metres).ok_or_else(|| {
            let metres = metres.abs();
            refused(format!(
                "the ways of {metres} m pass over {MOST_BRANCH_STEPS} lanes; ask for less"
            ))
        })?;
        found.into_iter().for_each(|position| self.push_waypoint(position));
        Ok(())
    }

    pub(super) fn beside(&mut self) -> Result<()> {
        let from = self.arguments.position()?;
        if let Some(position) = from.beside(self.map.graph(), self.arguments.side()?) {
            self.push_waypoint(position);
        }
        Ok(())
    }

    pub(super) fn junction(&mut self) -> Result<()> {
        let graph = self.map.graph();
        let id = self.arguments.junction()?;
        let centre = graph[id].centre;
        let mut min = centre;
        let mut max = centre;
        for lane in graph[id].connections.iter().map(|&it| &graph[it]) {
            for &station in lane.path.stations() {
                let [left, right] = Side::BOTH.map(|side| lane.boundary_point(side, station));
                min = min.min(left).min(right);
                max = max.max(left).max(right);
            }
        }
        let points = [centre, min, max].map(|point| point.to_array());
        self.table.push(&[&[id.0.into()], points.as_flattened()].concat());
        Ok(())
    }

    pub(super) fn junction_lanes(&mut self) -> Result<()> {
        let junction = &self.map.graph()[self.arguments.junction()?];
        junction.connections.iter().for_each(|id| self.table.push(&[id.0.into()]));
        Ok(())
    }

    fn push_lane(&mut self, id: LaneId) {
        let graph = self.map.graph();
        let lane = &graph[id];
        let turn = match lane.kind {
            LaneKind::Road(_) => MISSING,
            LaneKind::Connection(_, turn) => turn_code(turn).into(),
        };
        let [left, right] = Side::BOTH.map(|side| neighbour(lane, side));
        let name = self.table.text(lane.road().map_or("", |road| &graph[road].name));
        self.table.push(&[
            id.0.into(),
            type_code(lane.lane_type).into(),
            lane.path.length(),
            lane.width,
            lane.speed_limit,
            lane.road().map_or(MISSING, |road| road.0.into()),
            lane.junction().map_or(MISSING, |junction| junction.0.into()),
            turn,
            left.map_or(MISSING, |it| it.lane.0.into()),
            left.is_some_and(|it| it.oncoming).into(),
            right.map_or(MISSING, |it| it.lane.0.into()),
            right.is_some_and(|it| it.oncoming).into(),
            name,
        ]);
    }

    fn push_waypoint(&mut self, position: LanePosition) {
        let LanePosition { lane: id, station } = position;
        let lane = &self.map.graph()[id];
        let (point, along_segment) = lane.path.place_at(station);
        let [before, after] = [-HALF_CHORD, HALF_CHORD].map(|it| lane.path.point_at(station + it));
        let direction = (after - before).normalize_or(along_segment);
        let rise_to_the_left = lane.point_beside(station, 1.0).z - point.z;
        self.table.push(&[
            id.0.into(),
            station,
            point.x,
            point.y,
            point.z,
            direction.x,
            direction.y,
            direction.z,
            libm::atan2(direction.y, direction.x),
            libm::asin(rise_to_the_left.clamp(-1.0, 1.0)),
            curvature_at(&lane.path, station),
            lane.width_at(station),
            lane.speed_limit,
            may_change(lane, Side::Left, station).into(),
            may_change(lane, Side::Right, station).into(),
        ]);
    }
}

pub(super) fn type_code(lane_type: LaneType) -> u8 {
    let public = match lane_type {
        LaneType::Driving => api::LaneType::Driving,
        LaneType::Bus => api::LaneType::Bus,
        LaneType::Cycle => api::LaneType::Cycle,
        LaneType::Parking => api::LaneType::Parking,
        LaneType::Shoulder => api::LaneType::Shoulder,
        LaneType::Sidewalk => api::LaneType::Sidewalk,
        LaneType::Restricted => api::LaneType::Restricted,
    };
    public as u8
}

fn turn_code(turn: Turn) -> u8 {
    let public = match turn {
        Turn::Straight => api::Turn::Straight,
        Turn::Left => api::Turn::Left,
        Turn::Right => api::Turn::Right,
        Turn::Around => api::Turn::Around,
    };
    public as u8
}

fn style_code(style: MarkingStyle) -> u8 {
    let public = match style {
        MarkingStyle::Solid => api::MarkingStyle::Solid,
        MarkingStyle::Broken => api::MarkingStyle::Broken,
        MarkingStyle::SolidSolid => api::MarkingStyle::SolidSolid,
        MarkingStyle::SolidBroken => api::MarkingStyle::SolidBroken,
        MarkingStyle::BrokenSolid => api::MarkingStyle::BrokenSolid,
        MarkingStyle::BrokenBroken => api::MarkingStyle::BrokenBroken,
        MarkingStyle::BottsDots => api::MarkingStyle::BottsDots,
        MarkingStyle::Curb => api::MarkingStyle::Curb,
        MarkingStyle::Grass => api::MarkingStyle::Grass,
    };
    public as u8
}

fn color_code(color: MarkingColor) -> u8 {
    let public = match color {
        MarkingColor::White => api::MarkingColor::White,
        MarkingColor::Yellow => api::MarkingColor::Yellow,
        MarkingColor::Blue => api::MarkingColor::Blue,
        MarkingColor::Green => api::MarkingColor::Green,
        MarkingColor::Red => api::MarkingColor::Red,
        MarkingColor::Orange => api::MarkingColor::Orange,
    };
    public as u8
}
