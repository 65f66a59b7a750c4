//! Lines and points over the image: collision boxes, lanes, lidar returns and the route.

use autosim_protocol::drawing;
use autosim_protocol::tree::{EntityId, NodeId, Value};
use autosim_render::Overlay;
use autosim_world::{ActorState, Frame, LaneKind, Pose, World};
use eframe::egui::Ui;
use glam::{DQuat, DVec3};

use crate::tree_view::TreeView;

/// Boxes and lanes are shown this far round the camera's target, in metres.
const OVERLAY_RADIUS: f64 = 250.0;
/// A lidar with more points shows only every second, third or so.
const MAX_POINTS: usize = 30_000;

/// Which overlays are switched on.
#[derive(Default)]
pub(super) struct Overlays {
    boxes: bool,
    lanes: bool,
    lidar: bool,
    route: bool,
    /// What programs draw is shown unless it is switched off.
    hides_drawings: bool,
}

impl Overlays {
    pub fn menu(&mut self, ui: &mut Ui) {
        ui.checkbox(&mut self.boxes, "Collision boxes");
        ui.checkbox(&mut self.lanes, "Lanes");
        ui.checkbox(&mut self.lidar, "Lidar points");
        ui.checkbox(&mut self.route, "Route");
        let mut drawings = !self.hides_drawings;
        ui.checkbox(&mut drawings, "Programs' drawings");
        self.hides_drawings = !drawings;
    }

    /// Shows all, or hides all.
    pub fn toggle(&mut self) {
        let on = !(self.boxes || self.lanes || self.lidar || self.route);
        *self = Self { boxes: on, lanes: on, lidar: on, route: on, ..*self };
    }

    pub fn build(
        &self,
        tree_view: &mut TreeView,
        world: &World,
        frame: &Frame,
        robot: Option<&ActorState>,
        target: DVec3,
    ) -> Overlay {
        let mut overlay = Overlay::default();
        if !self.hides_drawings {
            for node in tree_view.schema().drawings().collect::<Vec<_>>() {
                tree_view.value(node).inspect(|value| overlay.add_drawing(&drawing::decode(value)));
            }
        }
        if self.lanes {
            add_lanes(&mut overlay, world, target);
        }
        if self.boxes {
            add_boxes(&mut overlay, frame, target);
        }
        if let Some(robot) = robot.filter(|_| self.route) {
            add_route(&mut overlay, tree_view, robot);
        }
        if let Some(robot) = robot.filter(|_| self.lidar) {
            for node in tree_view.find_all(EntityId(robot.instance), ".points") {
                add_returns(&mut overlay, tree_view, robot, node);
            }
        }
        overlay
    }
}

fn add_lanes(overlay: &mut Overlay, world: &World, target: DVec3) {
    for lane in &world.graph().lanes {
        let path = &lane.path;
        let half = lane.path.length() / 2.0;
        if path.start().distance(target) > OVERLAY_RADIUS + path.length() {
            continue;
        }
        let of_road = matches!(lane.kind, LaneKind::Road(_));
        let colour = if of_road { [70, 200, 255] } else { [255, 150, 240] };
        overlay.line(path.points(), 1.5, colour);
        if of_road {
            let tip = path.point_at(half);
            let along = path.direction_at(half);
            let side = DVec3::Z.cross(along) * 0.5;
            overlay.line(&[tip - along + side, tip, tip - along - side], 1.5, colour);
        }
    }
}

fn add_boxes(overlay: &mut Overlay, frame: &Frame, target: DVec3) {
    let parts =
        frame.actors.iter().flat_map(|actor| actor.appearance.parts.iter().zip(&actor.parts));
    for (appearance, state) in
        parts.filter(|(_, state)| state.pose.position.distance(target) < OVERLAY_RADIUS)
    {
        let corner = |bits: u8| {
            let side = DVec3::from([1, 2, 4].map(|bit| if bits & bit == 0 { -0.5 } else { 0.5 }));
            state.pose.to_world(appearance.box_centre + side * appearance.size)
        };
        for bit in [1, 2, 4] {
            for from in (0..8).filter(|from| from & bit == 0) {
                overlay.line(&[corner(from), corner(from | bit)], 1.5, [255, 220, 40]);
            }
        }
    }
}

fn add_route(overlay: &mut Overlay, tree_view: &mut TreeView, robot: &ActorState) -> Option<()> {
    let node = tree_view.find(EntityId(robot.instance), ".lane.ahead")?;
    let pose = part_pose(tree_view, robot, node)?;
    let Value::Numbers(numbers) = tree_view.value(node)? else { return None };
    let points = numbers.as_chunks().0.iter().map(|&point| pose.to_world(point.into()));
    overlay.line(&points.collect::<Vec<_>>(), 4.0, [60, 255, 130]);
    Some(())
}

fn add_returns(
    overlay: &mut Overlay,
    tree_view: &mut TreeView,
    robot: &ActorState,
    node: NodeId,
) -> Option<()> {
    let device = tree_view.schema().spec(node)?.path.strip_suffix("points")?.to_owned();
    let mount = tree_view.schema().find_within(node.entity, &format!("{device}mount")).ok()?;
    let part = part_pose(tree_view, robot, node)?;
    let points = tree_view.value(node);
    let (Value::Numbers(mount), Value::Floats(points)) = (tree_view.value(mount)?, points?) else {
        return None;
    };
    let &[x, y, z, i, j, k, w] = &mount[..] else { return None };
    let sensor =
        part.then(&Pose { position: DVec3::new(x, y, z), rotation: DQuat::from_xyzw(i, j, k, w) });
    let points = points.as_chunks::<3>().0;
    for point in points.iter().step_by(points.len() / MAX_POINTS + 1) {
        let point = DVec3::from(point.map(f64::from));
        let far = (point.length() / 50.0).min(1.0);
        let colour = [255.0 * (1.0 - far), 90.0 + 165.0 * far, 40.0 + 215.0 * far];
        overlay.point(sensor.to_world(point), 2.0, colour.map(|channel| channel as u8));
    }
    Some(())
}

/// Where the part that a value belongs to was when the value was read.
fn part_pose(tree_view: &mut TreeView, robot: &ActorState, node: NodeId) -> Option<Pose> {
    let name = tree_view.schema().spec(node)?.path.split('.').next()?;
    let slot = robot.appearance.parts.iter().position(|part| part.name == name)? as u16;
    let Value::Motion(motion) = tree_view.value(NodeId { slot, ..node })? else { return None };
    Some(Pose { position: motion.position.into(), rotation: DQuat::from_array(motion.rotation) })
}
