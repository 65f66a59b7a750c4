//! A bus calls at each stop along its route.

use serde::{Deserialize, Serialize};

use super::{DriverState, STANDING, TrafficContext};

/// The seconds for which a bus stands at a stop.
const DWELL_TIME: f64 = 15.0;
/// It is at the stop within this many metres.
const AT_THE_STOP: f64 = 2.0;
/// It makes for a stop from this many metres, plus its braking distance.
const APPROACH: f64 = 40.0;
/// It goes past a stop for which it would have to brake harder than this, in m/s².
const HARDEST_BRAKING: f64 = 3.0;
/// To keep out of a conflict zone, it stands up to this many metres from the stop.
const FURTHEST_OFF: f64 = 20.0;
/// The metres that it keeps from such a zone.
const ZONE_MARGIN: f64 = 1.5;

/// How far a bus has come with its stops. Stations are those of its route.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct BusService {
    /// The station of the last stop that it has left behind.
    served_to: Option<f64>,
    call: Option<Call>,
}

/// The call at one stop.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Call {
    stop: f64,
    /// Where its centre of mass is to stand.
    station: f64,
    /// Seconds for which it has stood there.
    dwelt: f64,
}

impl BusService {
    /// Where it is to stand, if it is making for a stop.
    pub fn calling_at(&self) -> Option<f64> {
        self.call.map(|call| call.station)
    }
}

impl DriverState {
    /// Halts a bus at its next stop, until it has stood there for long enough.
    pub(super) fn observe_bus_stops(&mut self, speed: f64, context: &TrafficContext) {
        let graph = context.network.graph();
        let at = self.route.station;
        let sight = at + APPROACH + speed * speed / (2.0 * self.params.braking);
        let mut stops = self.route.legs.iter().flat_map(|leg| {
            graph[leg.lane].bus_stops.iter().map(|stop| leg.start + stop.station - self.front)
        });
        let next = stops.find(|&stop| self.service.served_to.is_none_or(|served| stop > served));
        let begun = self.service.call.take().filter(|call| Some(call.stop) == next);
        let Some(stop) = next.filter(|&stop| stop < sight || begun.is_some()) else { return };
        let call = begun.or_else(|| {
            let station = self.waiting_place_near(stop)?;
            let can_stop = speed * speed <= 2.0 * HARDEST_BRAKING * (station - at);
            can_stop.then_some(Call { stop, station, dwelt: 0.0 })
        });
        let Some(mut call) = call.filter(|call| call.dwelt < DWELL_TIME) else {
            self.service.served_to = Some(stop);
            return;
        };
        if speed < STANDING && call.station - at < AT_THE_STOP {
            call.dwelt += context.dt;
        }
        self.halt_station = self.halt_station.min(call.station);
        self.service.call = Some(call);
    }

    /// The nearest station to a stop at which it is in no conflict zone.
    fn waiting_place_near(&self, stop: f64) -> Option<f64> {
        let zones = self.route.zones.iter();
        let mut edges = zones.map(|zone| (zone.entry - ZONE_MARGIN, zone.exit + ZONE_MARGIN));
        let Some((before, beyond)) = edges.find(|it| (it.0..it.1).contains(&stop)) else {
            return Some(stop);
        };
        let nearer = if stop - before < beyond - stop { before } else { beyond };
        ((nearer - stop).abs() <= FURTHEST_OFF).then_some(nearer)
    }
}
