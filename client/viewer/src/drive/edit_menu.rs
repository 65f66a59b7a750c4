//! The menu of a right click on the world: spawning, placing and removing.

use autosim_protocol::edit::{Edit, PlacementRequest, RobotSource};
use autosim_protocol::tree::EntityId;
use autosim_render::Camera;
use autosim_world::{Frame, World};
use eframe::egui::{self, PopupCloseBehavior, Pos2, Rect, Response, Ui};
use glam::{DVec2, DVec3};

use super::pointer::first_hit;
use crate::Host;
use crate::tree_view::TreeView;

/// In m/s.
const MAX_SPEED: f64 = 60.0;

/// The menu's settings, and what the last right click was on.
#[derive(Default)]
pub(super) struct EditMenu {
    ground: Option<DVec3>,
    entity: Option<EntityId>,
    speed: f64,
    as_traffic: bool,
}

impl EditMenu {
    /// Finds what a right click on the image is on.
    pub fn pick(&mut self, image: &Response, world: &World, frame: &Frame, camera: &Camera) {
        let Some(pointer) = image.interact_pointer_pos().filter(|_| image.secondary_clicked())
        else {
            return;
        };
        let direction = camera.ray(pixel_at(pointer, image.rect, camera)).normalize();
        let eye = camera.pose.position;
        self.ground = first_hit(world, eye, direction);
        self.entity = entity_along(frame, eye, direction);
    }

    /// Shows the menu while it is open. `followed` is the entity that can be placed.
    pub fn show(
        &mut self,
        image: &Response,
        tree_view: &TreeView,
        host: &dyn Host,
        followed: Option<EntityId>,
    ) {
        let menu = egui::Popup::context_menu(image);
        menu.close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
            if let Some(edit) = self.contents(ui, tree_view, host, followed) {
                tree_view.monitor.edit(edit);
                ui.close();
            }
        });
    }

    fn contents(
        &mut self,
        ui: &mut Ui,
        tree_view: &TreeView,
        host: &dyn Host,
        followed: Option<EntityId>,
    ) -> Option<Edit> {
        let schema = tree_view.schema();
        let mut edit = None;
        if let Some(entity) = self.entity.and_then(|id| schema.entity(id)) {
            if ui.button(format!("Remove {}", entity.name)).clicked() {
                edit = Some(Edit::Remove(entity.id));
            }
            ui.separator();
        }
        let Some(ground) = self.ground else {
            ui.weak("To spawn or place, click on the ground.");
            return edit;
        };
        ui.weak(format!("At {:.1}, {:.1}", ground.x, ground.y));
        let speed = egui::DragValue::new(&mut self.speed).range(0.0..=MAX_SPEED).speed(0.2);
        ui.add(speed.prefix("Speed: ").suffix(" m/s"));
        let position = Some(ground.truncate().into());
        let placement =
            PlacementRequest { position, height: Some(ground.z), yaw: None, speed: self.speed };
        if let Some(entity) = followed.and_then(|id| schema.entity(id))
            && ui.button(format!("Place {} here", entity.name)).clicked()
        {
            edit = Some(Edit::Place { entity: entity.id, placement });
        }
        ui.separator();
        ui.checkbox(&mut self.as_traffic, "Spawn as traffic")
            .on_hover_text("It drives as traffic does, or walks as pedestrians do");
        for robot_type in host.robot_types() {
            if ui.button(format!("Spawn {robot_type}")).clicked() {
                // `pedestrian_1` and the like are kept for the simulation's own.
                let mut names = (1..).map(|number| format!("{robot_type}{number}"));
                let name = names.find(|name| schema.named(name).is_none())?;
                let robot = RobotSource::Named(robot_type);
                edit = Some(Edit::Spawn { name, robot, as_traffic: self.as_traffic, placement });
            }
        }
        edit
    }
}

/// The camera's pixel at a place on the screen, where its image fills `area`.
fn pixel_at(place: Pos2, area: Rect, camera: &Camera) -> DVec2 {
    let share = (place - area.min) / area.size();
    DVec2::new(share.x.into(), share.y.into()) * DVec2::from(camera.size.map(f64::from))
}

/// The nearest entity whose box the line of sight goes through.
fn entity_along(frame: &Frame, eye: DVec3, direction: DVec3) -> Option<EntityId> {
    let hits = frame.actors.iter().flat_map(|actor| {
        actor.appearance.parts.iter().zip(&actor.parts).filter_map(move |(part, state)| {
            let from = state.pose.to_local(eye) - part.box_centre;
            let along = state.pose.rotation.conjugate() * direction;
            let [low, high] = [-0.5, 0.5].map(|side| (part.size * side - from) / along);
            let entry = low.min(high).max_element();
            let exit = low.max(high).min_element();
            (entry > 0.0 && entry <= exit).then_some((entry, EntityId(actor.instance)))
        })
    });
    hits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, entity)| entity)
}
