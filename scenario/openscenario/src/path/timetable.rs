//! When an entity is where along a path.

/// The stretches between a trajectory's timed points, and its end as one more.
#[derive(Debug)]
pub(crate) struct Timetable(Vec<Stretch>);

/// From its start, at an even acceleration.
#[derive(Clone, Copy, Debug)]
struct Stretch {
    time: f64,
    station: f64,
    speed: f64,
    acceleration: f64,
}

impl Timetable {
    /// Each time has its station; there is at least one. The speed is even between two of them,
    /// unless there is a first speed, from which it then changes without a jump.
    pub fn new(points: &[(f64, f64)], first_speed: Option<f64>) -> Self {
        let mut speed = first_speed.unwrap_or(0.0);
        let mut stretches = Vec::new();
        for &[(time, station), (until, to)] in points.array_windows() {
            let (metres, seconds) = ((to - station).max(0.0), until - time);
            if seconds <= 0.0 {
                continue;
            }
            let mean = metres / seconds;
            speed = if first_speed.is_some() && metres > 0.0 { speed } else { mean };
            // One that is too fast to arrive on time stops there, and waits.
            let acceleration = match speed > 2.0 * mean {
                true => -speed * speed / (2.0 * metres),
                false => 2.0 * (mean - speed) / seconds,
            };
            stretches.push(Stretch { time, station, speed, acceleration });
            speed = (speed + acceleration * seconds).max(0.0);
        }
        let (time, station) = points[points.len() - 1];
        stretches.push(Stretch { time, station, speed, acceleration: 0.0 });
        Self(stretches)
    }

    pub fn end(&self) -> f64 {
        self.0[self.0.len() - 1].time
    }

    /// The station and the speed. It waits before its start, and goes on after its end.
    pub fn at(&self, time: f64) -> (f64, f64) {
        let Some(stretch) = self.0[..self.0.partition_point(|it| it.time <= time)].last() else {
            return (self.0[0].station, 0.0);
        };
        let Stretch { station, speed, acceleration, .. } = *stretch;
        let stops_after = if acceleration < 0.0 { -speed / acceleration } else { f64::INFINITY };
        let seconds = (time - stretch.time).min(stops_after);
        (station + (speed + acceleration * seconds / 2.0) * seconds, speed + acceleration * seconds)
    }

    /// The first time at which it is at a station.
    pub fn time_at(&self, station: f64) -> f64 {
        let [mut early, mut late] = [self.0[0].time, self.end()];
        for _ in 0..60 {
            let middle = early.midpoint(late);
            *(if self.at(middle).0 < station { &mut early } else { &mut late }) = middle;
        }
        late
    }
}
