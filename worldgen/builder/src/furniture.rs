//! Signals, signs and lamps.

use autosim_world::{PropKind, Structure, TrafficControl};
use glam::{DVec2, DVec3};

use crate::graph::Graph;
use crate::network::Arm;
use crate::plants::Footprints;
use crate::roads::Roads;
use crate::surface::{HEADROOM, LEDGE, Paved};
use crate::tiles::Tiles;

/// How far a sign's pole stands from the curb, and the least from any road, in metres.
const SETBACK: f64 = 0.55;
const CLEARANCE: f64 = 0.45;
/// The tallest pole, in metres.
const POLE: f64 = 7.5;
/// In metres.
const LAMP_SPACING: f64 = 34.0;
const TUNNEL_LAMP_SPACING: f64 = 12.0;
/// How far along its road, in metres, a speed limit's sign stands.
const LIMIT_SIGN_DISTANCE: f64 = 12.0;

pub struct Furnisher<'a> {
    pub roads: &'a Roads,
    pub graph: &'a Graph,
    pub paved: &'a Paved,
    pub footprints: &'a Footprints,
}

impl Furnisher<'_> {
    pub fn furnish(&self, tiles: &mut Tiles) {
        for edge in self.roads.layout.roads() {
            for arm in Arm::both(edge) {
                self.sign_approach(arm, tiles);
                self.sign_limit(arm, tiles);
            }
            self.light(edge, tiles);
        }
        for crossing in &self.graph.lanes.crossings {
            let Some(signal) = crossing.signal else { continue };
            for [end, other] in [crossing.ends, [crossing.ends[1], crossing.ends[0]]] {
                let across = (other - end).truncate().normalize_or_zero();
                let beside = [1.0, -1.0]
                    .map(|side| end + (across.perp() * side * 1.2 - across * SETBACK).extend(0.0));
                beside
                    .into_iter()
                    .any(|foot| self.stand(PropKind::Signal(signal), foot, across, tiles));
            }
        }
    }

    /// Puts up a pole unless it would be in the way of a road, and says whether it did.
    fn stand(&self, kind: PropKind, foot: DVec3, facing: DVec2, tiles: &mut Tiles) -> bool {
        let height = kind.post().map_or(POLE, |(_, height)| f64::from(height) + 0.7);
        let is_clear =
            self.paved.is_clear(foot.truncate(), CLEARANCE, foot.z - HEADROOM..foot.z + height);
        if is_clear {
            tiles.prop(kind, foot - DVec3::Z * 0.1, facing, 1.0);
        }
        is_clear
    }

    /// The place `out` metres beyond the left (`side` 1) or right edge of an arm's road, facing out.
    fn beside(&self, arm: Arm, distance: f64, side: f64, out: f64) -> DVec3 {
        let edge = &self.roads.layout.network.edges[arm.edge];
        let section = self
            .roads
            .section(arm.edge, edge.station_from(arm.end, self.roads.layout.trim(arm) + distance));
        let side = if arm.end == 0 { side } else { -side };
        section
            .point(side * (edge.profile.half_width + out))
            .with_z(section.point(side * edge.profile.half_width).z)
    }

    fn length_of(&self, edge: usize) -> f64 {
        let [from, to] = self.roads.layout.stretch(edge);
        to - from
    }

    /// On the near side, and on the far side too if that is beside the same traffic.
    fn sign_approach(&self, arm: Arm, tiles: &mut Tiles) {
        let layout = &self.roads.layout;
        let network = &self.roads.layout.network;
        let kind =
            match self.graph.lanes_in(arm).first().map(|&lane| self.graph.lanes[lane].control) {
                Some(TrafficControl::Signal(signal)) => PropKind::Signal(signal),
                Some(TrafficControl::Stop) => PropKind::StopSign,
                Some(TrafficControl::GiveWay) => PropKind::GiveWaySign,
                Some(TrafficControl::None) | None => return,
            };
        for side in [network.hand(), -network.hand()] {
            let mut distances =
                [0.3, 2.0, 4.0, 7.0].into_iter().filter(|&it| it < self.length_of(arm.edge));
            let stands = distances.any(|it| {
                self.stand(
                    kind,
                    self.beside(arm, it, side, SETBACK),
                    layout.mouth(arm).direction,
                    tiles,
                )
            });
            if stands && (network.profile(arm).is_two_way() || network.lanes_in(arm) < 2) {
                break;
            }
        }
    }

    /// Where a mapped limit differs from that of a road which leads to it.
    fn sign_limit(&self, arm: Arm, tiles: &mut Tiles) {
        let layout = &self.roads.layout;
        let graph = &self.graph.lanes;
        let Some(lane) = self.graph.lanes_out(arm).first().map(|&lane| &graph[lane]) else {
            return;
        };
        let mut before = lane.previous.iter().flat_map(|&it| &graph[it].previous);
        let changes = before.any(|&it| graph[it].speed_limit != lane.speed_limit);
        if changes
            && layout.network.way_of(arm).signed
            && self.length_of(arm.edge) > 3.0 * LIMIT_SIGN_DISTANCE
        {
            let kind = PropKind::SpeedLimitSign { kmh: (lane.speed_limit * 3.6).round() as u16 };
            let foot = self.beside(arm, LIMIT_SIGN_DISTANCE, -layout.network.hand(), SETBACK);
            self.stand(kind, foot, -lane.path.direction_at(LIMIT_SIGN_DISTANCE).truncate(), tiles);
        }
    }

    fn light(&self, edge: usize, tiles: &mut Tiles) {
        let network = &self.roads.layout.network;
        let start = self.roads.layout.stretch(edge)[0];
        let spaced = |spacing: f64| {
            let count = (self.length_of(edge) / spacing).round();
            (0..count as usize)
                .map(move |at| (at, (at as f64 + 0.5) * self.length_of(edge) / count))
        };
        for (_, distance) in spaced(TUNNEL_LAMP_SPACING)
            .filter(|it| self.roads.structure_at(edge, start + it.1) == Structure::Tunnel)
        {
            let section = self.roads.section(edge, start + distance);
            tiles.prop(
                PropKind::TunnelLamp,
                section.point(0.0) + DVec3::Z * (HEADROOM - 0.02),
                section.centre.direction,
                1.0,
            );
        }
        let profile = &network.edges[edge].profile;
        for (at, distance) in
            spaced(LAMP_SPACING).filter(|it| network.way_at(edge, start + it.1).lit)
        {
            // Sides take turns, but a one-way road is lit from its near side.
            let hand =
                if profile.is_two_way() { at % 2 } else { usize::from(network.hand() > 0.0) };
            let out = match self.roads.structure_at(edge, start + distance) {
                Structure::Tunnel => continue,
                Structure::Bridge => profile.sidewalks[hand].max(LEDGE),
                Structure::Ground => (profile.sidewalks[hand] - 0.2).max(LEDGE),
            };
            let side = if hand == 0 { 1.0 } else { -1.0 };
            let facing = network.edges[edge].curve.at(start + distance).direction.perp() * -side;
            let feet =
                [out, SETBACK].map(|out| self.beside(Arm { edge, end: 0 }, distance, side, out));
            let foot =
                if self.footprints.covers(feet[0].truncate(), 0.2) { feet[1] } else { feet[0] };
            self.stand(PropKind::StreetLamp, foot, facing, tiles);
        }
    }
}
