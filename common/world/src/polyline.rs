use glam::DVec3;
use serde::{Deserialize, Serialize};

/// A 3D polyline with arc lengths. A station is a distance along it, in metres.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<DVec3>", into = "Vec<DVec3>")]
pub struct Polyline {
    points: Vec<DVec3>,
    stations: Vec<f64>,
}

/// The point of a [`Polyline`] that is nearest to another point.
#[derive(Clone, Copy, Debug)]
pub struct NearestPoint {
    /// Metres along the path.
    pub station: f64,
    pub point: DVec3,
    pub direction: DVec3,
    /// How far the point is to the left of the path.
    pub offset: f64,
    pub distance: f64,
}

/// Points closer than this are one point, so that every segment has a direction.
const MIN_SEGMENT: f64 = 1e-6;

impl Polyline {
    /// Joins the points. `None` unless two are distinct, and all are finite.
    pub fn new(mut points: Vec<DVec3>) -> Option<Self> {
        points.dedup_by(|a, b| a.distance(*b) < MIN_SEGMENT);
        let mut stations = Vec::with_capacity(points.len());
        let mut length = 0.0;
        stations.push(length);
        for pair in points.windows(2) {
            length += pair[0].distance(pair[1]);
            stations.push(length);
        }
        (points.len() >= 2 && length.is_finite()).then_some(Self { points, stations })
    }

    /// Its vertices, of which there are at least two.
    pub fn points(&self) -> &[DVec3] {
        &self.points
    }

    /// How far along the path each of its points is.
    pub fn stations(&self) -> &[f64] {
        &self.stations
    }

    /// Its length in metres.
    #[inline]
    pub fn length(&self) -> f64 {
        self.stations[self.stations.len() - 1]
    }

    /// Its first point.
    pub fn start(&self) -> DVec3 {
        self.points[0]
    }

    /// Its last point.
    pub fn end(&self) -> DVec3 {
        self.points[self.points.len() - 1]
    }

    /// The index of the first point of the segment that holds `station`.
    #[inline]
    pub fn segment_at(&self, station: f64) -> usize {
        self.stations[1..self.stations.len() - 1].partition_point(|&s| s <= station)
    }

    /// The point at a station. Beyond its ends, the line goes straight on.
    #[inline]
    pub fn point_at(&self, station: f64) -> DVec3 {
        self.place_at(station).0
    }

    /// The point and the direction there.
    #[inline(always)]
    pub fn place_at(&self, station: f64) -> (DVec3, DVec3) {
        self.place_in(self.segment_at(station), station)
    }

    /// As [`Self::segment_at`], and quicker if the answer is near to `guess`.
    #[inline(always)]
    pub fn segment_near(&self, guess: usize, station: f64) -> usize {
        const MAX_STEPS: usize = 8;
        let last = self.stations.len() - 2;
        let mut segment = guess.min(last);
        for _ in 0..MAX_STEPS {
            if segment < last && self.stations[segment + 1] <= station {
                segment += 1;
            } else if segment > 0 && self.stations[segment] > station {
                segment -= 1;
            } else {
                return segment;
            }
        }
        self.segment_at(station)
    }

    /// As [`Self::place_at`], where the segment is known.
    #[inline(always)]
    pub fn place_in(&self, segment: usize, station: f64) -> (DVec3, DVec3) {
        let direction = self.direction_of(segment);
        (self.points[segment] + direction * (station - self.stations[segment]), direction)
    }

    /// The unit tangent at a station.
    #[inline]
    pub fn direction_at(&self, station: f64) -> DVec3 {
        self.direction_of(self.segment_at(station))
    }

    #[inline]
    fn direction_of(&self, segment: usize) -> DVec3 {
        let length = self.stations[segment + 1] - self.stations[segment];
        (self.points[segment + 1] - self.points[segment]) * (1.0 / length)
    }

    /// The nearest point to `point`, in three dimensions.
    pub fn nearest(&self, point: DVec3) -> NearestPoint {
        self.nearest_between(point, 0.0, self.length())
    }

    /// Like [`Self::nearest`], among the segments that reach between two stations.
    pub fn nearest_between(&self, point: DVec3, from: f64, to: f64) -> NearestPoint {
        let first = self.segment_at(from);
        let mut best = (f64::INFINITY, first, 0.0);
        for segment in first..self.points.len() - 1 {
            let start = self.points[segment];
            let direction = self.direction_of(segment);
            let length = self.stations[segment + 1] - self.stations[segment];
            let along = (point - start).dot(direction).clamp(0.0, length);
            let squared = point.distance_squared(start + direction * along);
            if squared < best.0 {
                best = (squared, segment, along);
            }
            if self.stations[segment + 1] >= to {
                break;
            }
        }
        let (squared, segment, along) = best;
        let direction = self.direction_of(segment);
        let on_path = self.points[segment] + direction * along;
        NearestPoint {
            station: self.stations[segment] + along,
            point: on_path,
            direction,
            offset: direction.truncate().normalize_or_zero().perp_dot((point - on_path).truncate()),
            distance: squared.sqrt(),
        }
    }
}

impl TryFrom<Vec<DVec3>> for Polyline {
    type Error = &'static str;

    fn try_from(points: Vec<DVec3>) -> Result<Self, Self::Error> {
        Self::new(points).ok_or("a path needs two distinct, finite points")
    }
}

impl From<Polyline> for Vec<DVec3> {
    fn from(path: Polyline) -> Self {
        path.points
    }
}
