//! Rays and smooth curves in plan.

use glam::DVec2;

use super::{hermite, share_along, stations_of};

/// A place, and a direction from it.
#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub place: DVec2,
    pub direction: DVec2,
}

impl Ray {
    /// The same place, facing the other way.
    pub fn reversed(self) -> Self {
        Self { direction: -self.direction, ..self }
    }

    /// The same direction, `offset` to the left.
    pub fn beside(self, offset: f64) -> Self {
        Self { place: self.place + self.direction.perp() * offset, ..self }
    }

    /// The place `distance` along the ray.
    pub fn ahead(self, distance: f64) -> DVec2 {
        self.place + self.direction * distance
    }

    /// How far along each of the two their lines cross, unless they are parallel.
    pub fn meets(self, other: Self) -> Option<[f64; 2]> {
        let across = self.direction.perp_dot(other.direction);
        let gap = other.place - self.place;
        (across.abs() > 1e-9).then(|| {
            [gap.perp_dot(other.direction) / across, gap.perp_dot(self.direction) / across]
        })
    }
}

/// A smooth curve through closely and about evenly spaced points.
#[derive(Clone, Debug, Default)]
pub struct Curve {
    pub points: Vec<DVec2>,
    pub tangents: Vec<DVec2>,
    pub stations: Vec<f64>,
}

impl Curve {
    /// The curve through `points`, of which there must be at least two.
    pub fn through(points: Vec<DVec2>) -> Self {
        let last = points.len() - 1;
        let tangent = |at: usize| {
            (points[(at + 1).min(last)] - points[at.saturating_sub(1)]).normalize_or(DVec2::X)
        };
        let mut tangents: Vec<DVec2> = (0..=last).map(tangent).collect();
        // An end goes on curving as the point next to it does.
        for (end, next) in [(0, 1), (last, last - 1)] {
            tangents[end] = -tangents[next].reflect(tangents[end]);
        }
        Self { tangents, stations: stations_of(&points), points }
    }

    /// The arc length, in metres.
    pub fn length(&self) -> f64 {
        self.stations[self.stations.len() - 1]
    }

    /// The index of the first point of the span that holds `station`.
    pub fn span_at(&self, station: f64) -> usize {
        self.stations[1..self.stations.len() - 1].partition_point(|&it| it <= station)
    }

    /// The place and direction at a station. Stations beyond the ends give the ends.
    pub fn at(&self, station: f64) -> Ray {
        let span = self.span_at(station);
        let length = (self.stations[span + 1] - self.stations[span]).max(1e-9);
        let t = ((station - self.stations[span]) / length).clamp(0.0, 1.0);
        let from = self.tangents[span];
        let to = self.tangents[span + 1];
        Ray {
            place: hermite(self.points[span], from * length, self.points[span + 1], to * length, t),
            direction: from.lerp(to, t).normalize_or(from),
        }
    }

    /// The station nearest to `point`, among the spans that reach between two stations, and the
    /// distance to it.
    pub fn nearest(&self, point: DVec2, from: f64, to: f64) -> (f64, f64) {
        let mut best = (from, f64::INFINITY);
        for span in self.span_at(from)..=self.span_at(to) {
            let a = self.points[span];
            let b = self.points[span + 1];
            let share = share_along(a, b, point);
            let squared = a.lerp(b, share).distance_squared(point);
            if squared < best.1 {
                let length = self.stations[span + 1] - self.stations[span];
                best = (self.stations[span] + share * length, squared);
            }
        }
        (best.0, best.1.sqrt())
    }
}
