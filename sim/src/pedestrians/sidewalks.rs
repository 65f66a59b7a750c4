//! How the footpaths join up.

use std::collections::BTreeMap;

use autosim_world::RoadId;

use crate::traffic::RoadNetwork;

/// The metres of sidewalk that each pedestrian needs.
const ROOM_EACH: f64 = 2.0;

/// The footpaths' adjacency. They are named by their index in the lane graph.
pub(crate) struct Sidewalks {
    /// The footpaths that meet at each end.
    pub at_end: BTreeMap<u32, Vec<usize>>,
    /// The footpaths along each road.
    pub beside: BTreeMap<RoadId, Vec<usize>>,
    /// Those that cross no road, with the running sum of their lengths.
    pub safe: Vec<(usize, f64)>,
}

impl RoadNetwork {
    /// How its footpaths join up.
    pub fn sidewalks(&self) -> &Sidewalks {
        self.sidewalks.get_or_init(|| {
            let mut all =
                Sidewalks { at_end: BTreeMap::new(), beside: BTreeMap::new(), safe: Vec::new() };
            let mut length = 0.0;
            for (index, footpath) in self.graph().footpaths.iter().enumerate() {
                footpath
                    .ends
                    .iter()
                    .for_each(|&end| all.at_end.entry(end).or_default().push(index));
                if footpath.crossing.is_none() {
                    footpath
                        .road
                        .iter()
                        .for_each(|&road| all.beside.entry(road).or_default().push(index));
                    length += footpath.path.length();
                    all.safe.push((index, length));
                }
            }
            all
        })
    }
}

/// How many pedestrians the map holds.
pub(crate) fn capacity(network: &RoadNetwork) -> u32 {
    (network.sidewalks().safe.last().map_or(0.0, |last| last.1) / ROOM_EACH) as u32
}
