//! Where lanes lie in the OpenDRIVE map that they were read from.

use serde::{Deserialize, Serialize};

/// The part of a lane that runs over one lane of one lane section.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OpenDriveSpan {
    /// The road's id in the file.
    pub road: String,
    /// The index of the lane section, from 0.
    pub section: u32,
    /// The lane's id: negative right of the reference line.
    pub lane: i32,
    /// At least two pairs of a station and the road's s there, in order of station.
    pub stations: Vec<[f64; 2]>,
}

impl OpenDriveSpan {
    /// The station at the road's `s`, if the span covers it.
    pub fn station_at(&self, s: f64) -> Option<f64> {
        self.interpolate(1, s)
    }

    /// The road's s at a station, if the span covers it.
    pub fn s_at(&self, station: f64) -> Option<f64> {
        self.interpolate(0, station)
    }

    /// The other number of a pair, where the one at index `known` is `value`.
    fn interpolate(&self, known: usize, value: f64) -> Option<f64> {
        self.stations.array_windows().find_map(|[from, to]| {
            let share = (value - from[known]) / (to[known] - from[known]);
            let wanted = 1 - known;
            (0.0..=1.0).contains(&share).then(|| from[wanted] + share * (to[wanted] - from[wanted]))
        })
    }
}
