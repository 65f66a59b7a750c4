//! A trajectory that has been laid out in the world: a line of samples, with its timetable.

mod clothoid;
mod nurbs;
mod polyline;
mod timetable;

use glam::DVec2;

pub(crate) use self::timetable::Timetable;
use crate::roads::{angle_of, wrapped};

/// The most samples of one curve.
const MAX_SAMPLES: usize = 100_000;

/// A line of at least one sample.
#[derive(Debug, Default)]
pub(crate) struct Path {
    samples: Vec<Sample>,
    /// The station of each point that can have a time.
    pub marks: Vec<f64>,
    /// The time of each mark, where those are not the trajectory's own points.
    pub times: Option<Vec<f64>>,
}

/// The pose at a distance along a [`Path`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sample {
    pub station: f64,
    pub point: DVec2,
    /// Above the road.
    pub lift: f64,
    pub heading: f64,
    /// Roll and pitch, from those of the road.
    pub tilt: DVec2,
}

/// A point that a path is laid out from.
#[derive(Clone, Copy)]
pub(crate) struct Anchor {
    pub sample: Sample,
    /// Whether the file states its heading.
    pub has_heading: bool,
}

impl Sample {
    fn toward(self, other: Self, share: f64) -> Self {
        Self {
            station: self.station + (other.station - self.station) * share,
            point: self.point.lerp(other.point, share),
            lift: self.lift + (other.lift - self.lift) * share,
            heading: self.heading + wrapped(other.heading - self.heading) * share,
            tilt: self.tilt + (other.tilt - self.tilt).map(wrapped) * share,
        }
    }
}

impl Path {
    pub fn length(&self) -> f64 {
        self.samples.last().map_or(0.0, |it| it.station)
    }

    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The pose at a station, or at the nearer end.
    pub fn at(&self, station: f64) -> Sample {
        let next = self.samples.partition_point(|it| it.station <= station).max(1);
        let before = self.samples[next - 1];
        match self.samples.get(next).filter(|_| station > before.station) {
            Some(after) => {
                before.toward(*after, (station - before.station) / (after.station - before.station))
            }
            None => before,
        }
    }

    /// The way that it runs at a station.
    pub fn direction(&self, station: f64) -> DVec2 {
        let from = station.min(self.length() - 1e-3).max(0.0);
        let chord = self.at(from + 1e-3).point - self.at(from).point;
        chord.try_normalize().unwrap_or_else(|| DVec2::from_angle(self.at(station).heading))
    }

    /// The station of a point, and how far to the left it is. The path goes straight on at its ends.
    ///
    /// With `near`, only the stations within some metres of one are looked at.
    pub fn project(&self, point: DVec2, near: Option<(f64, f64)>) -> DVec2 {
        let index = |station: f64| self.samples.partition_point(|it| it.station < station);
        let last = self.samples.len() - 1;
        let (from, to) = near.map_or((0, last), |(station, reach)| {
            (index(station - reach).saturating_sub(1), index(station + reach).min(last))
        });
        let foot = |[a, b]: &[Sample; 2]| {
            let chord = b.point - a.point;
            let share =
                ((point - a.point).dot(chord) / chord.length_squared().max(1e-18)).clamp(0.0, 1.0);
            (
                a.station + (b.station - a.station) * share,
                point.distance_squared(a.point + chord * share),
            )
        };
        let feet = self.samples[from.min(to)..=to].array_windows().map(foot);
        let station =
            feet.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(self.samples[to].station, |it| it.0);
        let (rest, direction) = (point - self.at(station).point, self.direction(station));
        let is_at_end = station <= 0.0 || station >= self.length();
        DVec2::new(
            station + if is_at_end { rest.dot(direction) } else { 0.0 },
            direction.perp_dot(rest),
        )
    }

    /// Adds a sample at the end, and measures its station.
    fn push(&mut self, sample: Sample) {
        let step = self.samples.last().map_or(0.0, |last| last.point.distance(sample.point));
        self.samples.push(Sample { station: self.length() + step, ..sample });
    }
}

/// The heading of a chord that has a length.
fn heading_of(chord: DVec2) -> Option<f64> {
    (chord.length_squared() > 1e-12).then(|| angle_of(chord))
}
