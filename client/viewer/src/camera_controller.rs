//! Where the main camera is, and how the mouse moves it.

use std::f64::consts::FRAC_PI_2;

use autosim_render::Camera;
use autosim_world::{ActorState, Pose, World};
use eframe::egui::{PointerButton, Response};
use glam::{DVec2, DVec3};

/// Radians for each point that the mouse is dragged.
const TURN_RATE: f64 = 0.006;
/// The nearest and furthest that a free camera goes, in metres.
const DISTANCES: (f64, f64) = (2.0, 40_000.0);
/// The seconds in which a chasing camera swings most of the way round behind its car.
const CHASE_LAG: f64 = 0.25;

/// A mode of the main camera.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CameraMode {
    Chase,
    Bonnet,
    Orbit,
    Top,
}

impl CameraMode {
    pub const ALL: [(Self, &str); 4] = [
        (Self::Chase, "Chase"),
        (Self::Bonnet, "Bonnet"),
        (Self::Orbit, "Orbit"),
        (Self::Top, "Top"),
    ];
}

/// The main camera's state, and its mouse controls.
pub(crate) struct CameraController {
    pub mode: CameraMode,
    /// What the orbit and top views look at.
    target: DVec3,
    /// Whether the target stays on the chosen robot.
    attached: bool,
    yaw: f64,
    pitch: f64,
    orbit_distance: f64,
    top_height: f64,
    /// The heading that the chasing camera last had, and when.
    trail: Option<(DVec2, f64)>,
}

impl CameraController {
    /// Over the middle of the roads, until it is given a robot to follow.
    pub fn over(world: &World) -> Self {
        let overview = Camera::surveying(world, [1, 1]).pose;
        let ground = world.ground_at(overview.position.truncate()).map_or(0.0, |it| it.height);
        let distance = (overview.position.z - ground) / -overview.forward().z;
        let [_, pitch, yaw] = overview.angles();
        Self {
            mode: CameraMode::Chase,
            target: overview.position + overview.forward() * distance,
            attached: false,
            yaw,
            pitch,
            orbit_distance: distance,
            top_height: distance,
            trail: None,
        }
    }

    /// Keeps to the chosen robot from now on.
    pub fn attach(&mut self) {
        if !self.attached {
            self.orbit_distance = 16.0;
            self.top_height = 110.0;
            self.pitch = 0.4;
        }
        self.attached = true;
        self.trail = None;
    }

    /// Leaves the robot, and looks at a place from the air.
    pub fn visit(&mut self, world: &World, position: DVec2) {
        self.target =
            position.extend(world.ground_at(position).map_or(0.0, |ground| ground.height));
        self.attached = false;
        self.orbit_distance = self.orbit_distance.max(60.0);
        if self.mode != CameraMode::Top {
            self.mode = CameraMode::Orbit;
        }
    }

    pub fn target(&self) -> DVec3 {
        self.target
    }

    /// Dragging turns an orbit, or pans with the other button or from the top; the wheel zooms.
    pub fn handle_mouse(&mut self, world: &World, mouse: &Response) {
        let scroll =
            mouse.ctx.input(|it| it.smooth_scroll_delta().y + 200.0 * (it.zoom_delta() - 1.0));
        let scroll = if mouse.hovered() { f64::from(scroll) } else { 0.0 };
        let drag = DVec2::new(mouse.drag_delta().x.into(), mouse.drag_delta().y.into());
        if drag == DVec2::ZERO && scroll == 0.0 {
            return;
        }
        let top = self.mode == CameraMode::Top;
        if !top {
            self.mode = CameraMode::Orbit;
        }
        let distance = if top { &mut self.top_height } else { &mut self.orbit_distance };
        *distance = (*distance * libm::exp(-scroll / 300.0)).clamp(DISTANCES.0, DISTANCES.1);
        if !top && mouse.dragged_by(PointerButton::Primary) {
            self.yaw -= drag.x * TURN_RATE;
            self.pitch = (self.pitch + drag.y * TURN_RATE).clamp(-0.1, FRAC_PI_2 - 0.01);
        } else if drag != DVec2::ZERO {
            let ahead = if top { DVec2::Y } else { DVec2::from_angle(self.yaw) };
            let metres_per_point = 1.4 * *distance / f64::from(mouse.rect.width());
            let position = self.target.truncate()
                + (ahead * drag.y + ahead.perp() * drag.x) * metres_per_point;
            self.target =
                position.extend(world.ground_at(position).map_or(self.target.z, |it| it.height));
            self.attached = false;
        }
    }

    /// The camera at simulated `time`.
    pub fn camera(
        &mut self,
        world: &World,
        robot: Option<&ActorState>,
        time: f64,
        size: [u32; 2],
    ) -> Camera {
        let robot =
            robot.filter(|robot| !robot.parts.is_empty() && !robot.appearance.parts.is_empty());
        if let Some(robot) = robot.filter(|_| self.attached) {
            self.target = robot.parts[0].pose.position;
        }
        match (self.mode, robot) {
            (CameraMode::Chase, Some(robot)) => self.chase(world, robot, time, size),
            (CameraMode::Bonnet, Some(robot)) => self.bonnet(robot, size),
            (CameraMode::Top, _) => {
                Camera::looking(self.target + DVec3::Z * self.top_height, self.target, size)
            }
            _ => self.orbit(world, size),
        }
    }

    fn chase(&mut self, world: &World, robot: &ActorState, time: f64, size: [u32; 2]) -> Camera {
        let mut trailing = robot.clone();
        let pose = &mut trailing.parts[0].pose;
        let heading = pose.forward().truncate().normalize_or(DVec2::X);
        let heading = match self.trail {
            Some((last, then)) if time == then => last,
            Some((last, then)) if time > then => {
                heading.lerp(last, libm::exp((then - time) / CHASE_LAG)).normalize_or(heading)
            }
            _ => heading,
        };
        self.trail = Some((heading, time));
        self.yaw = heading.to_angle();
        *pose = Pose::from_angles(pose.position, [0.0, pose.angles()[1], self.yaw]);
        Camera::chasing(world, &trailing, size)
    }

    fn bonnet(&mut self, robot: &ActorState, size: [u32; 2]) -> Camera {
        let look = &robot.appearance.parts[0];
        let pose = robot.parts[0].pose;
        // A tall vehicle has no bonnet to look over, so the camera goes on its front.
        let offset =
            if look.size.z > 1.7 { DVec3::new(0.5, 0.0, 0.2) } else { DVec3::new(0.21, 0.0, 0.36) };
        let mount = Pose::from_angles(look.box_centre + offset * look.size, [0.0, 0.04, 0.0]);
        self.yaw = pose.angles()[2];
        Camera { pose: pose.then(&mount), size, field_of_view: 80_f64.to_radians() }
    }

    fn orbit(&self, world: &World, size: [u32; 2]) -> Camera {
        let forward = Pose::from_angles(DVec3::ZERO, [0.0, self.pitch, self.yaw]).forward();
        let mut from = self.target - forward * self.orbit_distance;
        let ground = world.probe_ground(from + DVec3::Z);
        if let Some(ground) = ground.or_else(|| world.ground_at(from.truncate())) {
            from.z = from.z.max(ground.height + 0.4);
        }
        Camera::looking(from, self.target, size)
    }
}
