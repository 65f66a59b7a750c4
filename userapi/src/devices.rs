//! Typed handles to the devices that every bundled car has. Each is found by its path.

use crate::{Error, ErrorKind, Handle, Result, Robot};

/// The pedals and the steering, such as `chassis.drive`.
#[derive(Clone, Copy, Debug)]
pub struct Drive {
    /// From 0 to 1.
    pub throttle: Handle<f64>,
    /// From 0 to 1.
    pub brake: Handle<f64>,
    /// The mean road-wheel angle in radians, left positive.
    pub steer: Handle<f64>,
    /// Cruise control, in m/s: off until set, and off again at any throttle or brake above 0.
    pub target_speed: Handle<f64>,
    wheelbase: Handle<f64>,
    rear_axle: Handle<f64>,
}

impl Drive {
    pub fn find(robot: &mut Robot, path: &str) -> Result<Self> {
        let mut handle = |name| robot.handle(&format!("{path}.{name}"));
        Ok(Self {
            throttle: handle("throttle")?,
            brake: handle("brake")?,
            steer: handle("steer")?,
            target_speed: handle("target_speed")?,
            wheelbase: handle("wheelbase")?,
            rear_axle: handle("rear_axle")?,
        })
    }

    /// Pure pursuit: steers onto the circle through a point `x` ahead of the car and `y` to its left.
    pub fn steer_through(&self, robot: &mut Robot, x: f64, y: f64) -> Result<()> {
        let ahead = x + robot.get(self.rear_axle)?;
        let tangent = robot.get(self.wheelbase)? * 2.0 * y / (ahead * ahead + y * y);
        // A close stand-in for `atan`, whose last bits differ between machines, as a run's then would.
        robot.set(self.steer, tangent / (1.0 + 0.28 * tangent * tangent))
    }
}

/// The indicators and headlights, such as `chassis.lights`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Lights {
    pub left: Handle<bool>,
    pub right: Handle<bool>,
    pub head: Handle<bool>,
}

impl Lights {
    pub fn find(robot: &mut Robot, path: &str) -> Result<Self> {
        let mut handle = |name| robot.handle(&format!("{path}.{name}"));
        Ok(Self { left: handle("left")?, right: handle("right")?, head: handle("head")? })
    }
}

/// Where the car is in its lane, such as `chassis.lane`.
#[derive(Clone, Copy, Debug)]
pub struct Lane {
    /// From the lane's centre, in metres, left positive.
    pub offset: Handle<f64>,
    /// From the lane's direction, in radians, left positive.
    pub heading_error: Handle<f64>,
    /// In m/s.
    pub speed_limit: Handle<f64>,
    /// The most, in m/s, from which the bends and limits ahead can be met in comfort.
    pub safe_speed: Handle<f64>,
    ahead: Handle<Vec<f64>>,
}

impl Lane {
    pub fn find(robot: &mut Robot, path: &str) -> Result<Self> {
        Ok(Self {
            offset: robot.handle(&format!("{path}.offset"))?,
            heading_error: robot.handle(&format!("{path}.heading_error"))?,
            speed_limit: robot.handle(&format!("{path}.speed_limit"))?,
            safe_speed: robot.handle(&format!("{path}.safe_speed"))?,
            ahead: robot.handle(&format!("{path}.ahead"))?,
        })
    }

    /// The centre of the route ahead, a point every 2 m: x forward, y left and z up from the car.
    pub fn ahead(&self, robot: &mut Robot) -> Result<Vec<[f64; 3]>> {
        Ok(robot.get(self.ahead)?.as_chunks().0.to_vec())
    }
}

/// The vehicles, pedestrians and props in sight, such as `chassis.objects`.
#[derive(Clone, Copy, Debug)]
pub struct Objects {
    centres: Handle<Vec<f64>>,
    sizes: Handle<Vec<f64>>,
    velocities: Handle<Vec<f64>>,
    yaws: Handle<Vec<f64>>,
    ids: Handle<Vec<u32>>,
}

/// A box, in the sensor's frame: x forward, y left and z up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// The same from tick to tick.
    pub id: u32,
    pub centre: [f64; 3],
    /// Length, width and height.
    pub size: [f64; 3],
    /// Over the ground.
    pub velocity: [f64; 3],
    pub yaw: f64,
}

impl Objects {
    pub fn find(robot: &mut Robot, path: &str) -> Result<Self> {
        let mut handle = |name| robot.handle(&format!("{path}.{name}"));
        Ok(Self {
            centres: handle("centres")?,
            sizes: handle("sizes")?,
            velocities: handle("velocities")?,
            yaws: handle("yaws")?,
            ids: robot.handle(&format!("{path}.ids"))?,
        })
    }

    /// Nearest first.
    pub fn seen(&self, robot: &mut Robot) -> Result<Vec<Object>> {
        let centres = robot.get(self.centres)?;
        let sizes = robot.get(self.sizes)?;
        let velocities = robot.get(self.velocities)?;
        let yaws = robot.get(self.yaws)?;
        let object = |(index, id): (usize, u32)| {
            let triple = |all: &[f64]| all.as_chunks().0.get(index).copied();
            let centre = triple(&centres)?;
            let size = triple(&sizes)?;
            let velocity = triple(&velocities)?;
            Some(Object { id, centre, size, velocity, yaw: *yaws.get(index)? })
        };
        Ok(robot.get(self.ids)?.into_iter().enumerate().filter_map(object).collect())
    }
}

/// A pinhole camera, such as `chassis.front`.
///
/// A point `ahead`, `left` and `up` of it is seen at the column `cx − fx·left/ahead` and the row
/// `cy − fy·up/ahead`.
#[derive(Clone, Copy, Debug)]
pub struct Camera {
    pub width: usize,
    pub height: usize,
    pub fx: f64,
    pub fy: f64,
    pub cx: f64,
    pub cy: f64,
    color: Handle<Vec<u8>>,
    depth: Handle<Vec<f32>>,
    class: Handle<Vec<u8>>,
    instance: Handle<Vec<u32>>,
}

/// Pixels, row by row from the top left.
#[derive(Clone, Debug, PartialEq)]
pub struct Image<P> {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<P>,
}

impl Camera {
    pub fn find(robot: &mut Robot, path: &str) -> Result<Self> {
        Ok(Self {
            width: robot.get::<i64>(&format!("{path}.width"))? as usize,
            height: robot.get::<i64>(&format!("{path}.height"))? as usize,
            fx: robot.get(&format!("{path}.fx"))?,
            fy: robot.get(&format!("{path}.fy"))?,
            cx: robot.get(&format!("{path}.cx"))?,
            cy: robot.get(&format!("{path}.cy"))?,
            color: robot.handle(&format!("{path}.color"))?,
            depth: robot.handle(&format!("{path}.depth"))?,
            class: robot.handle(&format!("{path}.class"))?,
            instance: robot.handle(&format!("{path}.instance"))?,
        })
    }

    /// Red, green and blue, in sRGB.
    pub fn color(&self, robot: &mut Robot) -> Result<Image<[u8; 3]>> {
        self.image(robot.get(self.color)?.as_chunks().0.to_vec())
    }

    /// Metres along the view axis, and 0 where nothing is hit.
    pub fn depth(&self, robot: &mut Robot) -> Result<Image<f32>> {
        self.image(robot.get(self.depth)?)
    }

    /// What kind of thing each pixel shows.
    pub fn class(&self, robot: &mut Robot) -> Result<Image<u8>> {
        self.image(robot.get(self.class)?)
    }

    /// Which vehicle or pedestrian each pixel shows, and 0 for none.
    pub fn instance(&self, robot: &mut Robot) -> Result<Image<u32>> {
        self.image(robot.get(self.instance)?)
    }

    fn image<P>(&self, pixels: Vec<P>) -> Result<Image<P>> {
        let Self { width, height, .. } = *self;
        if pixels.len() != width * height {
            let message = format!("the image has {} pixels, not {width}×{height}", pixels.len());
            return Err(Error::of_kind(ErrorKind::WrongType, message));
        }
        Ok(Image { width, height, pixels })
    }
}

impl<P: Copy> Image<P> {
    /// `None` outside the image.
    pub fn at(&self, column: usize, row: usize) -> Option<P> {
        (column < self.width && row < self.height).then(|| self.pixels[row * self.width + column])
    }
}
