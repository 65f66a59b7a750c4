//! The place and the lane under the mouse pointer, which a click copies.

use std::sync::Arc;
use std::time::{Duration, Instant};

use arboard::Clipboard;
use autosim_render::Camera;
use autosim_roadnet::RoadMap;
use autosim_world::{LaneId, NearestPoint, World};
use eframe::egui::{Align2, Painter, Pos2, Response};
use glam::{DVec2, DVec3};

use super::gauges::caption;
use crate::theme::{ACCENT, ERROR, TEXT};

/// How far from the camera the pointer finds the ground, in metres.
const MAX_RANGE: f64 = 50_000.0;
/// The sight line is followed in steps of at least this many metres, and at most this many steps.
const MIN_STEP: f64 = 100.0;
const MAX_STEPS: f64 = 100.0;
/// A lane lies under a point if it is within this many metres of its height.
const LANE_HEIGHT: f64 = 1.0;
/// How long the caption says that it has been copied.
const COPIED_TIME: Duration = Duration::from_millis(1500);

/// Shows what the pointer is over.
#[derive(Default)]
pub(super) struct Pointer {
    /// It is kept, as its index is built when it is first used.
    map: Option<Arc<RoadMap>>,
    /// It is kept, as X11 forgets what was copied once its owner has gone.
    clipboard: Option<Clipboard>,
    /// The outcome of the last click, and until when the caption tells of it.
    copied: Option<(Result<(), arboard::Error>, Instant)>,
}

/// A point of the world, and the lane that it lies in.
struct Pick {
    point: DVec3,
    lane: Option<(LaneId, NearestPoint)>,
}

impl Pointer {
    /// Writes a caption with its top left corner at `corner`, while the `mouse` is over the ground.
    pub fn show(
        &mut self,
        painter: &Painter,
        corner: Pos2,
        mouse: &Response,
        world: &Arc<World>,
        camera: &Camera,
    ) {
        let Some(position) = mouse.hover_pos().filter(|_| !mouse.dragged()) else { return };
        let share = (position - mouse.rect.min) / mouse.rect.size();
        let pixel =
            DVec2::new(share.x.into(), share.y.into()) * DVec2::from(camera.size.map(f64::from));
        let Some(point) = first_hit(world, camera.pose.position, camera.ray(pixel).normalize())
        else {
            return;
        };
        self.map.take_if(|map| !Arc::ptr_eq(map.world(), world));
        let map = self.map.get_or_insert_with(|| RoadMap::of(world));
        let lane = map.lane_under(point.truncate(), point.z + LANE_HEIGHT);
        let lane = lane.filter(|(_, nearest)| nearest.point.z > point.z - LANE_HEIGHT);
        let pick = Pick { point, lane };
        if mouse.clicked() {
            self.copied = Some((self.copy(pick.for_clipboard()), Instant::now() + COPIED_TIME));
        }
        self.copied.take_if(|(_, until)| *until <= Instant::now());
        let (outcome, colour) = match &self.copied {
            Some((Ok(()), _)) => (" · copied".to_owned(), ACCENT),
            Some((Err(error), _)) => (format!(" · not copied: {error}"), ERROR),
            None => (String::new(), TEXT),
        };
        if let Some((_, until)) = &self.copied {
            mouse.ctx.request_repaint_after(until.saturating_duration_since(Instant::now()));
        }
        caption(painter, corner, Align2::LEFT_TOP, &(pick.for_caption() + &outcome), 13.0, colour);
    }

    fn copy(&mut self, text: String) -> Result<(), arboard::Error> {
        let clipboard = self.clipboard.take().map_or_else(Clipboard::new, Ok)?;
        self.clipboard.insert(clipboard).set_text(text)
    }
}

/// The first solid along a sight line. It is searched in steps, as a long ray touches many tiles.
pub(super) fn first_hit(world: &World, from: DVec3, direction: DVec3) -> Option<DVec3> {
    let mut done = 0.0;
    while done < MAX_RANGE {
        let step = done.clamp(MIN_STEP, MAX_RANGE / MAX_STEPS);
        let start = from + direction * done;
        if let Some((distance, _)) = world.cast_ray(start, direction, step) {
            return Some(start + direction * distance);
        }
        done += step;
    }
    None
}

impl Pick {
    fn lane_text(&self) -> Option<String> {
        let (id, nearest) = self.lane?;
        Some(format!(
            "lane {}, s {:.1}, offset {:.1}",
            id.0,
            nearest.station,
            tenths(nearest.offset)
        ))
    }

    fn for_caption(&self) -> String {
        let [x, y, z] = self.point.to_array().map(tenths);
        let lane = self.lane_text().map_or(String::new(), |lane| format!(" · {lane}"));
        format!("x {x:.1}, y {y:.1}, z {z:.1}{lane}")
    }

    /// A line that a world file or a scenario takes as it is.
    fn for_clipboard(&self) -> String {
        let [x, y, z] = self.point.to_array().map(tenths);
        let lane = self.lane_text().map_or(String::new(), |lane| format!(", {lane}"));
        format!("position = [{x:.1}, {y:.1}] # z {z:.1}{lane}")
    }
}

/// Rounded to a tenth, and never a negative zero.
fn tenths(metres: f64) -> f64 {
    (metres * 10.0).round() / 10.0 + 0.0
}
