//! Keeps its lane from the front camera's colour picture alone. It needs daylight, painted lines
//! and a road that is about level: try it in the world `track`.
//!
//! It lays the picture out on the ground, finds the paint there, and fits a lane to that paint.
//! Its arguments are `speed=15`, in m/s, and `lane_width=3.5`, in metres.

use autosim_userapi::devices::{Camera, Drive, Image};
use autosim_userapi::{Controller, Result, Robot, export_controller};

/// Where the sedan has its camera: metres ahead of its middle and above the road, and the sine of
/// its tilt downward.
const CAMERA_AHEAD: f64 = 1.0;
const CAMERA_HEIGHT: f64 = 1.3;
const CAMERA_TILT: f64 = 0.07;
/// Paint is brighter than the road this many metres to both sides of it, by this many levels of 255.
const BESIDE: f64 = 0.25;
const CONTRAST: f64 = 25.0;
/// Paint counts for a line if it is within this many metres of it.
const TOLERANCE: f64 = 0.3;
/// It steers toward the lane's centre this many metres ahead.
const AIM: f64 = 12.0;
const TICKS_BETWEEN_LOOKS: u64 = 2;

struct Keeper {
    drive: Drive,
    camera: Camera,
    lane_width: f64,
}

/// The lane's centre is `offset + slope·x + bend·x²` to the left, at `x` metres ahead.
#[derive(Clone, Copy)]
struct Centre {
    offset: f64,
    slope: f64,
    bend: f64,
}

impl Controller for Keeper {
    fn new(robot: &mut Robot) -> Result<Self> {
        let drive = Drive::find(robot, "chassis.drive")?;
        let speed: f64 = robot.argument("speed")?.unwrap_or(15.0);
        robot.set(drive.target_speed, speed)?;
        let lane_width = robot.argument("lane_width")?.unwrap_or(3.5);
        Ok(Self { drive, camera: Camera::find(robot, "chassis.front")?, lane_width })
    }

    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        if !robot.tick().is_multiple_of(TICKS_BETWEEN_LOOKS) {
            return Ok(());
        }
        let paint = self.paint(&self.camera.color(robot)?);
        // With no line in sight, it holds the wheel as it is.
        let Some(centre) = self.fit(&paint) else { return Ok(()) };
        robot.publish("offset", -centre.offset)?;
        self.drive.steer_through(robot, AIM, centre.at(AIM))
    }
}

export_controller!(Keeper);

impl Keeper {
    /// The middle of each stripe that crosses each metre from 4 to 22 ahead.
    fn paint(&self, image: &Image<[u8; 3]>) -> Vec<[f64; 2]> {
        let mut paint = Vec::new();
        for x in (4..=22).map(f64::from) {
            let is_paint = |y: f64| {
                let [left, here, right] =
                    [y + BESIDE, y, y - BESIDE].map(|y| self.light(image, x, y));
                Some(here? - left?.max(right?) > CONTRAST)
            };
            let across = (-140..=140).map(|step| f64::from(step) * 0.05);
            let painted: Vec<f64> = across.filter(|&y| is_paint(y) == Some(true)).collect();
            let stripes = painted.chunk_by(|a, b| b - a < BESIDE);
            paint.extend(stripes.map(|stripe| [x, (stripe[0] + stripe[stripe.len() - 1]) / 2.0]));
        }
        paint
    }

    /// How bright the ground is at a place, if that is in the picture.
    fn light(&self, image: &Image<[u8; 3]>, x: f64, y: f64) -> Option<f64> {
        let Camera { fx, fy, cx, cy, .. } = self.camera;
        let ahead = x - CAMERA_AHEAD + CAMERA_HEIGHT * CAMERA_TILT;
        let up = (x - CAMERA_AHEAD) * CAMERA_TILT - CAMERA_HEIGHT;
        let column = Some(cx - fx * y / ahead).filter(|column| *column >= 0.0)?;
        let [red, green, _] = image.at(column as usize, (cy - fy * up / ahead) as usize)?;
        // Blue is left out, so that yellow paint is as bright as white.
        Some((f64::from(red) + f64::from(green)) / 2.0)
    }

    /// Of all the lanes that the car could be in, the one with the most paint on its lines.
    fn fit(&self, paint: &[[f64; 2]]) -> Option<Centre> {
        let steps = |count: i32, size: f64| (-count..=count).map(move |it| f64::from(it) * size);
        let mut best = (0.0, None);
        for offset in steps(12, 0.1) {
            for slope in steps(10, 0.015) {
                for bend in steps(4, 0.001) {
                    let centre = Centre { offset, slope, bend };
                    let support = self.support(centre, paint);
                    if support > best.0 {
                        best = (support, Some(centre));
                    }
                }
            }
        }
        best.1
    }

    fn support(&self, centre: Centre, paint: &[[f64; 2]]) -> f64 {
        // The next lanes' lines count too, as its own may be between two dashes.
        let miss = |&[x, y]: &[f64; 2]| {
            let lanes = (y - centre.at(x)).abs() / self.lane_width;
            (lanes - if lanes < 1.0 { 0.5 } else { 1.5 }).abs() * self.lane_width
        };
        paint.iter().map(|point| (1.0 - miss(point) / TOLERANCE).max(0.0)).sum()
    }
}

impl Centre {
    fn at(&self, x: f64) -> f64 {
        self.offset + (self.slope + self.bend * x) * x
    }
}
