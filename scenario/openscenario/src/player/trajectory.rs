//! `FollowTrajectoryAction`.

use std::sync::Arc;

use glam::DVec2;

use super::entity::Track;
use super::scene::Scene;
use crate::model::{FollowTrajectory, ObjectId, ROUNDING, Shape};
use crate::path::Timetable;
use crate::roads::sign;

/// An entity that starts further than this many metres from its trajectory jumps there.
const JUMP: f64 = 0.5;

/// An entity's progress along a trajectory. The path is in its state, for others to measure along.
#[derive(Clone)]
pub(super) struct Tracking {
    /// With what is added to the simulated time to give its own.
    timetable: Option<(Arc<Timetable>, f64)>,
}

impl Tracking {
    pub fn start(
        scene: &mut Scene,
        id: ObjectId,
        action: &FollowTrajectory,
    ) -> Result<Self, String> {
        let FollowTrajectory { trajectory, timing, is_smooth, start } = action;
        let is_reversing = timing.is_none() && scene[id].speed < 0.0;
        let path = Arc::new(scene.lay_out(trajectory, Some(id), *is_smooth, is_reversing)?);
        if !path.length().is_finite() {
            return Err("this trajectory has no finite length".into());
        }
        let station = start.min(path.length());
        let timetable = timing.zip(trajectory.times()).map(|(timing, times)| {
            let times = path
                .times
                .as_ref()
                .unwrap_or(&times)
                .iter()
                .map(|time| time * timing.scale + timing.offset);
            let points: Vec<_> = times.zip(path.marks.iter().copied()).collect();
            let is_gradual = *is_smooth && matches!(trajectory.shape, Shape::Polyline(_));
            let timetable = Timetable::new(&points, is_gradual.then(|| scene[id].speed.abs()));
            let skipped =
                if station > 0.0 { timetable.time_at(station) - points[0].0 } else { 0.0 };
            (Arc::new(timetable), if timing.is_absolute { 0.0 } else { skipped - scene.time })
        });
        let sample = path.at(station);
        let facing = sign(path.direction(station).dot(DVec2::from_angle(sample.heading)) > -1e-6);
        let is_closed = trajectory.is_closed && timing.is_none();
        let entity = &mut scene[id];
        let is_far = !entity.is_present || entity.point().distance(sample.point) > JUMP;
        entity.track = Some(Track { path, station, facing, is_closed });
        if !entity.is_released {
            entity.is_present = true;
            entity.pending.has_jumped |= is_far;
            entity.place = entity.place.filter(|_| !is_far);
            scene.put_on_track(id, station);
            if is_far {
                scene.align_trailers(id);
            }
        }
        Ok(Self { timetable })
    }

    pub fn step(&mut self, scene: &mut Scene, id: ObjectId, seconds: f64) -> bool {
        let Some(track) = scene[id].track.clone() else { return true };
        if scene[id].is_released {
            return !track.is_closed && track.station >= track.path.length();
        }
        scene[id].pending.is_made = true;
        let is_done = match &self.timetable {
            Some((timetable, shift)) => {
                let time = scene.time + seconds + shift;
                let (station, speed) = timetable.at(time);
                scene.put_on_track(id, station);
                let way = sign(track.path.direction(station).dot(scene[id].forward()) > -1e-6);
                scene.set_speed(id, speed * way);
                time + ROUNDING >= timetable.end()
            }
            None => {
                let stride = scene[id].speed * seconds * track.facing;
                let station = track.station + stride;
                scene.put_on_track(id, station);
                let is_past = stride > 0.0 && station + ROUNDING >= track.path.length()
                    || stride < 0.0 && station <= 0.0;
                is_past && !track.is_closed
            }
        };
        // With no road to go on along, its way ends here.
        if is_done && scene[id].place.is_none() {
            scene.set_speed(id, 0.0);
        }
        is_done
    }
}
