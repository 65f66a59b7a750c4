//! Places traffic lights, signs and lamps beside the roads.

use autosim_world::{PropKind, Structure, TrafficControl};
use glam::{DVec2, DVec3};

use crate::lane_graph::LaneGraphBuilder;
use crate::roads::Roads;
use crate::street_graph::Arm;
use crate::surface::{HEADROOM, LEDGE, PavedArea};
use crate::tiles::Tiles;
use crate::vegetation::Footprints;

/// How far a sign's pole stands from the curb, and the least from any road, in metres.
const SETBACK: f64 = 0.55;
const CLEARANCE: f64 = 0.45;
/// How far before the stop line, in metres, a sign may stand: the first place with room is taken.
const SIGN_DISTANCES: [f64; 4] = [0.3, 2.0, 4.0, 7.0];
/// The tallest pole, in metres.
const POLE: f64 = 7.5;
/// In metres.
const LAMP_SPACING: f64 = 34.0;
const TUNNEL_LAMP_SPACING: f64 = 12.0;
/// How far along its road, in metres, a speed limit's sign stands.
const LIMIT_SIGN_DISTANCE: f64 = 12.0;

/// Places traffic lights, signs and lamps where no road or building is in their way.
pub struct SignPlacer<'a> {
    pub roads: &'a Roads,
    pub lanes: &'a LaneGraphBuilder,
    pub paved: &'a PavedArea,
    pub footprints: &'a Footprints,
}

impl SignPlacer<'_> {
    /// Adds the traffic lights, signs and lamps of every road and crossing to the tiles.
    pub fn place_all(&self, tiles: &mut Tiles) {
        for edge in self.roads.layout.roads() {
            for arm in Arm::both(edge) {
                self.place_approach_sign(arm, tiles);
                self.place_limit_sign(arm, tiles);
            }
            self.place_lamps(edge, tiles);
        }
        for crossing in &self.lanes.graph.crossings {
            let Some(signal) = crossing.signal else { continue };
            for [end, other] in [crossing.ends, [crossing.ends[1], crossing.ends[0]]] {
                let across = (other - end).truncate().normalize_or_zero();
                let beside = [1.0, -1.0]
                    .map(|side| end + (across.perp() * side * 1.2 - across * SETBACK).extend(0.0));
                for foot in beside {
                    if self.try_place(PropKind::Signal(signal), foot, across, tiles) {
                        break;
                    }
                }
            }
        }
    }

    /// Puts up a pole unless it would be in the way of a road, and says whether it did.
    fn try_place(&self, kind: PropKind, foot: DVec3, facing: DVec2, tiles: &mut Tiles) -> bool {
        let height = kind.post().map_or(POLE, |(_, height)| f64::from(height) + 0.7);
        let is_clear =
            self.paved.is_clear(foot.truncate(), CLEARANCE, foot.z - HEADROOM..foot.z + height);
        if is_clear {
            tiles.prop(kind, foot - DVec3::Z * 0.1, facing, 1.0);
        }
        is_clear
    }

    /// The place `out` metres beyond the left (`side` 1) or right edge of an arm's road, facing
    /// out.
    fn beside(&self, arm: Arm, distance: f64, side: f64, out: f64) -> DVec3 {
        let edge = &self.roads.layout.streets.edges[arm.edge];
        let slice = self
            .roads
            .slice(arm.edge, edge.station_from(arm.end, self.roads.layout.trim(arm) + distance));
        let side = if arm.end == 0 { side } else { -side };
        slice
            .point(side * (edge.cross_section.half_width + out))
            .with_z(slice.point(side * edge.cross_section.half_width).z)
    }

    fn length_of(&self, edge: usize) -> f64 {
        let [from, to] = self.roads.layout.road_range(edge);
        to - from
    }

    /// Places an approach's traffic light or sign on the near side.
    /// It is repeated on the far side if that is beside the same traffic.
    fn place_approach_sign(&self, arm: Arm, tiles: &mut Tiles) {
        let layout = &self.roads.layout;
        let streets = &self.roads.layout.streets;
        let kind =
            match self.lanes.lanes_in(arm).first().map(|&lane| self.lanes.graph[lane].control) {
                Some(TrafficControl::Signal(signal)) => PropKind::Signal(signal),
                Some(TrafficControl::Stop) => PropKind::StopSign,
                Some(TrafficControl::GiveWay) => PropKind::GiveWaySign,
                Some(TrafficControl::None) | None => return,
            };
        for side in [streets.side_sign(), -streets.side_sign()] {
            let mut distances =
                SIGN_DISTANCES.into_iter().filter(|&it| it < self.length_of(arm.edge));
            let stands = distances.any(|it| {
                self.try_place(
                    kind,
                    self.beside(arm, it, side, SETBACK),
                    layout.mouth(arm).direction,
                    tiles,
                )
            });
            if stands && (streets.cross_section(arm).is_two_way() || streets.lanes_in(arm) < 2) {
                break;
            }
        }
    }

    /// Places a speed limit sign where a mapped limit differs from that of a road which leads to
    /// it.
    fn place_limit_sign(&self, arm: Arm, tiles: &mut Tiles) {
        let layout = &self.roads.layout;
        let graph = &self.lanes.graph;
        let Some(lane) = self.lanes.lanes_out(arm).first().map(|&lane| &graph[lane]) else {
            return;
        };
        let mut before = lane.previous.iter().flat_map(|&it| &graph[it].previous);
        let changes = before.any(|&it| graph[it].speed_limit != lane.speed_limit);
        if changes
            && layout.streets.way_of(arm).signed
            && self.length_of(arm.edge) > 3.0 * LIMIT_SIGN_DISTANCE
        {
            let kind = PropKind::SpeedLimitSign { kmh: (lane.speed_limit * 3.6).round() as u16 };
            let foot = self.beside(arm, LIMIT_SIGN_DISTANCE, -layout.streets.side_sign(), SETBACK);
            self.try_place(
                kind,
                foot,
                -lane.path.direction_at(LIMIT_SIGN_DISTANCE).truncate(),
                tiles,
            );
        }
    }

    /// Places a road's street lamps and tunnel lamps.
    fn place_lamps(&self, edge: usize, tiles: &mut Tiles) {
        let streets = &self.roads.layout.streets;
        let start = self.roads.layout.road_range(edge)[0];
        let spaced = |spacing: f64| {
            let count = (self.length_of(edge) / spacing).round();
            (0..count as usize)
                .map(move |at| (at, (at as f64 + 0.5) * self.length_of(edge) / count))
        };
        for (_, distance) in spaced(TUNNEL_LAMP_SPACING)
            .filter(|it| self.roads.structure_at(edge, start + it.1) == Structure::Tunnel)
        {
            let slice = self.roads.slice(edge, start + distance);
            tiles.prop(
                PropKind::TunnelLamp,
                slice.point(0.0) + DVec3::Z * (HEADROOM - 0.02),
                slice.centre.direction,
                1.0,
            );
        }
        let cross_section = &streets.edges[edge].cross_section;
        for (at, distance) in
            spaced(LAMP_SPACING).filter(|it| streets.way_at(edge, start + it.1).lit)
        {
            // Sides take turns, but a one-way road is lit from its near side.
            let side_index = if cross_section.is_two_way() {
                at % 2
            } else {
                usize::from(streets.side_sign() > 0.0)
            };
            let out = match self.roads.structure_at(edge, start + distance) {
                Structure::Tunnel => continue,
                Structure::Bridge => cross_section.sidewalks[side_index].max(LEDGE),
                Structure::Ground => (cross_section.sidewalks[side_index] - 0.2).max(LEDGE),
            };
            let side = if side_index == 0 { 1.0 } else { -1.0 };
            let facing = streets.edges[edge].curve.at(start + distance).direction.perp() * -side;
            let feet =
                [out, SETBACK].map(|out| self.beside(Arm { edge, end: 0 }, distance, side, out));
            let foot =
                if self.footprints.covers(feet[0].truncate(), 0.2) { feet[1] } else { feet[0] };
            self.try_place(PropKind::StreetLamp, foot, facing, tiles);
        }
    }
}
