//! One World on the driving page: the image, what is laid over it, and the panels round it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use autosim_protocol::message::{Admin, LogEntry, Permission, RunState};
use autosim_protocol::tree::{Entity, EntityId, Role};
use autosim_protocol::url::Url;
use autosim_render::{Camera, RenderError, TextLabel};
use autosim_world::{ActorState, Frame, World};
use eframe::egui::containers::menu::{MenuButton, MenuConfig};
use eframe::egui::{self, Align2, Context, Key, PopupCloseBehavior, Rect, Sense, Ui, vec2};

use super::console::Console;
use super::drivers::Drivers;
use super::edit_menu::EditMenu;
use super::gauges::{DIAL_RADIUS, caption, speedometer};
use super::insets::Insets;
use super::inspector::Inspector;
use super::minimap::Minimap;
use super::overlays::Overlays;
use super::plots::Plots;
use super::pointer::Pointer;
use super::timeline::Timeline;
use crate::Host;
use crate::app::AppContext;
use crate::camera_controller::{CameraController, CameraMode};
use crate::theme::{ERROR, TEXT};
use crate::tree_view::TreeView;
use crate::viewports::{Viewport, ViewportRenderer, ViewportRequest};

/// How long a refusal or a program's failure stays over the image.
const NOTICE_TIME: Duration = Duration::from_secs(8);
/// The margin round the overlays, in points.
const MARGIN: f32 = 12.0;
/// From the top of one caption to the top of the next, in points.
const CAPTION_SPACING: f32 = 25.0;
const MINIMAP_SIDE: f32 = 170.0;
const KEYS: &str = "Arrows or W, A, S, D: drive\nSpace: handbrake, or play a recording\n\
    H: headlights\nQ, E: indicators\n\
    1 to 4: chase, bonnet, orbit, top\nN: next robot\nP: pause or run\n.: one step\n\
    T: node tree\nL: console\nO: overlays\nC: cameras\nDrag: turn or pan\nWheel: zoom\n\
    Click: copy the place and its lane\nRight click: spawn, place or remove";

/// The view of one World, with its camera and panels.
pub(super) struct WorldView {
    pub epoch: u32,
    world: Arc<World>,
    frame: Frame,
    chosen: Option<EntityId>,
    /// The name of a robot to follow as soon as it is there.
    wanted: Option<String>,
    camera_controller: CameraController,
    viewport: Viewport,
    minimap: Minimap,
    inspector: Inspector,
    plots: Plots,
    pointer: Pointer,
    notice: Option<(String, Instant)>,
    /// The server's last warning, which has been shown already.
    warning: Option<LogEntry>,
    panels: Panels,
}

/// The panels' state, which outlasts the loading of another world.
#[derive(Default)]
struct Panels {
    shows_tree: bool,
    shows_console: bool,
    overlays: Overlays,
    insets: Insets,
    console: Console,
    timeline: Timeline,
    edit_menu: EditMenu,
}

impl WorldView {
    pub fn new(
        world: Arc<World>,
        epoch: u32,
        wanted: Option<String>,
        before: Option<Self>,
    ) -> Self {
        Self {
            camera_controller: CameraController::over(&world),
            minimap: Minimap::of(&world),
            epoch,
            world,
            frame: Frame::default(),
            chosen: None,
            wanted,
            viewport: Viewport::default(),
            inspector: Inspector::default(),
            plots: Plots::default(),
            pointer: Pointer::default(),
            notice: None,
            warning: None,
            panels: before.map(|world_view| world_view.panels).unwrap_or_default(),
        }
    }

    /// Follows the wanted robot once it has joined, and until then the first that can be driven.
    fn choose_by_default(&mut self, tree_view: &TreeView) {
        let named = self.wanted.as_ref().and_then(|name| tree_view.schema().named(name));
        if let Some(robot) = named {
            self.wanted = None;
            self.choose(tree_view, robot.id);
        } else if self.chosen.is_none() {
            let own = || robots(tree_view).filter(|it| it.role == Role::Robot);
            let drivable = own().find(|it| tree_view.find(it.id, ".drive.throttle").is_some());
            drivable.or_else(|| own().next()).inspect(|robot| self.choose(tree_view, robot.id));
        }
    }

    /// Goes on in the endless road's next World.
    pub fn follow(&mut self, world: Arc<World>) {
        if !Arc::ptr_eq(&self.world, &world) {
            self.minimap = Minimap { span: self.minimap.span, ..Minimap::of(&world) };
            self.world = world;
        }
    }

    fn choose(&mut self, tree_view: &TreeView, entity: EntityId) {
        self.chosen = Some(entity);
        self.camera_controller.attach();
        if let Some(path) =
            tree_view.find(entity, ".drive.throttle").and_then(|it| tree_view.schema().path_of(it))
        {
            self.inspector.reveal(&path);
        }
    }

    pub fn bar(&mut self, ui: &mut Ui, tree_view: &mut TreeView, drivers: &mut Drivers) {
        let chosen = self.chosen.and_then(|id| tree_view.schema().entity(id)).cloned();
        ui.menu_button(format!("Robot: {}", chosen.as_ref().map_or("none", |it| &it.name)), |ui| {
            egui::ScrollArea::vertical().max_height(400.0).show(ui, |ui| {
                for robot in robots(tree_view) {
                    if ui.selectable_label(Some(robot.id) == self.chosen, &robot.name).clicked() {
                        self.choose(tree_view, robot.id);
                    }
                }
            });
        });
        if let Some(robot) = chosen.as_ref().filter(|_| tree_view.may(Permission::Driver)) {
            let title = format!("Driver: {}", drivers.name_for(tree_view, robot));
            sticky_menu(ui, &title, |ui| drivers.menu(ui, tree_view, robot));
        }
        ui.separator();
        for (mode, name) in CameraMode::ALL {
            ui.selectable_value(&mut self.camera_controller.mode, mode, name);
        }
        ui.separator();
        sticky_menu(ui, "Overlays", |ui| self.panels.overlays.menu(ui));
        sticky_menu(ui, "Cameras", |ui| {
            self.panels.insets.menu(ui, actor(&self.frame, self.chosen))
        });
        if tree_view.may(Permission::Admin) {
            sticky_menu(ui, "Weather", |ui| super::weather::menu(ui, tree_view, &self.frame));
        }
        ui.toggle_value(&mut self.panels.shows_tree, "Tree");
        ui.toggle_value(&mut self.panels.shows_console, "Console");
        ui.menu_button("Keys", |ui| ui.label(KEYS));
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        shared: &mut AppContext,
        tree_view: &mut TreeView,
        drivers: &mut Drivers,
        url: Option<&Url>,
    ) {
        self.frame = tree_view.monitor.frame();
        self.choose_by_default(tree_view);
        self.handle_keys(ui.ctx(), tree_view);
        let robot = self.chosen.and_then(|id| tree_view.schema().entity(id)).cloned();
        let part = actor(&self.frame, self.chosen).and_then(|it| it.parts.first().copied());
        let mut failures = url.map_or(Vec::new(), |url| {
            drivers.update(ui.ctx(), tree_view, url, robot.as_ref(), part.unwrap_or_default())
        });
        failures.extend(tree_view.monitor.take_refusals());
        let earlier = std::mem::replace(&mut self.warning, tree_view.monitor.last_warning());
        if earlier != self.warning && failures.is_empty() {
            failures.extend(self.warning.iter().map(|it| it.text.clone()));
        }
        self.show_panels(ui, shared, tree_view);
        egui::CentralPanel::no_frame().show(ui, |ui| {
            failures.extend(
                self.show_viewport(ui, &mut shared.viewports, tree_view, &*shared.host)
                    .err()
                    .map(|it| it.to_string()),
            );
            self.show_notice(ui, failures.pop());
        });
        if tree_view.monitor.is_moving() {
            ui.ctx().request_repaint();
        }
    }

    fn handle_keys(&mut self, context: &Context, tree_view: &TreeView) {
        let pressed = |key| super::keyboard::pressed(context, key);
        for (key, (mode, _)) in
            [Key::Num1, Key::Num2, Key::Num3, Key::Num4].into_iter().zip(CameraMode::ALL)
        {
            if pressed(key) {
                self.camera_controller.mode = mode;
            }
        }
        self.panels.shows_tree ^= pressed(Key::T);
        self.panels.shows_console ^= pressed(Key::L);
        if pressed(Key::O) {
            self.panels.overlays.toggle();
        }
        if pressed(Key::C) {
            self.panels.insets.toggle(actor(&self.frame, self.chosen));
        }
        if pressed(Key::N) {
            let after = robots(tree_view).skip_while(|it| Some(it.id) != self.chosen).nth(1);
            after
                .or_else(|| robots(tree_view).next())
                .inspect(|next| self.choose(tree_view, next.id));
        }
        if let Some(status) =
            tree_view.monitor.status().filter(|_| tree_view.may(Permission::Admin))
        {
            if pressed(Key::P) {
                tree_view.monitor.admin(if status.state == RunState::Running {
                    Admin::Pause
                } else {
                    Admin::Run
                });
            } else if pressed(Key::Period) {
                tree_view.monitor.admin(Admin::Step(1));
            }
        }
    }

    fn show_panels(&mut self, ui: &mut Ui, shared: &AppContext, tree_view: &mut TreeView) {
        if tree_view.monitor.timeline().is_some() {
            egui::Panel::bottom("timeline")
                .show(ui, |ui| self.panels.timeline.show(ui, &mut tree_view.monitor));
        }
        let tall_panel =
            |name| egui::Panel::bottom(name).resizable(true).default_size(170.0).min_size(90.0);
        if self.panels.shows_tree {
            egui::Panel::right("tree").default_size(340.0).min_size(220.0).show(ui, |ui| {
                ui.add_space(4.0);
                self.inspector
                    .show(ui, tree_view, &mut self.plots)
                    .inspect(|&entity| self.choose(tree_view, entity));
            });
        }
        if self.panels.shows_console {
            tall_panel("console")
                .show(ui, |ui| self.panels.console.show(ui, tree_view, &shared.host));
        }
        self.plots.sample(tree_view, self.frame.time);
        if !self.plots.is_empty() {
            tall_panel("plots").show(ui, |ui| self.plots.show(ui, tree_view));
        }
    }

    fn show_viewport(
        &mut self,
        ui: &Ui,
        viewports: &mut ViewportRenderer,
        tree_view: &mut TreeView,
        host: &dyn Host,
    ) -> Result<(), RenderError> {
        let area = ui.max_rect();
        let world = &self.world;
        let frame = &self.frame;
        let robot = actor(frame, self.chosen);
        let mouse = ui.interact(area, ui.scope_id().with("image"), Sense::CLICK | Sense::DRAG);
        self.camera_controller.handle_mouse(world, &mouse);
        let camera =
            self.camera_controller.camera(world, robot, frame.time, viewports.pixels_for(ui, area));
        let target = self.camera_controller.target();
        tree_view.monitor.set_focus(target);
        let overlay = self.panels.overlays.build(tree_view, world, frame, robot, target);
        let labels = overlay.labels().to_vec();
        viewports.show(
            ui,
            area,
            &mut self.viewport,
            &ViewportRequest { world, frame, camera, overlay },
        )?;
        show_labels(ui, area, &camera, &labels);
        if tree_view.may(Permission::Driver) {
            self.panels.edit_menu.pick(&mouse, world, frame, &camera);
            self.panels.edit_menu.show(&mouse, tree_view, host, self.chosen);
        }

        let painter = ui.painter();
        let inner = area.shrink(MARGIN);
        caption(painter, inner.left_top(), Align2::LEFT_TOP, &clock(frame, tree_view), 13.0, TEXT);
        let second_line = inner.left_top() + vec2(0.0, CAPTION_SPACING);
        self.pointer.show(painter, second_line, &mouse, world, &camera);
        if !world.info().attribution.is_empty() {
            caption(
                painter,
                area.right_bottom(),
                Align2::RIGHT_BOTTOM,
                &world.info().attribution,
                12.0,
                TEXT,
            );
        }
        if !world.graph().roads.is_empty() {
            let side = MINIMAP_SIDE.min(area.height() / 3.0);
            let position: Rect =
                Align2::LEFT_BOTTOM.anchor_size(inner.left_bottom(), vec2(side, side));
            let chosen = self.chosen.map(|id| id.0);
            if let Some(clicked) =
                self.minimap.show(ui, position, world, frame, target.truncate(), chosen)
            {
                self.camera_controller.visit(world, clicked);
            }
        }
        let Some(robot) = robot else { return Ok(()) };
        if let Some(part) = robot.parts.first().filter(|_| robot.appearance.class.is_vehicle()) {
            speedometer(
                painter,
                inner.right_bottom() - vec2(DIAL_RADIUS, DIAL_RADIUS + MARGIN),
                part,
            );
        }
        self.panels.insets.show(ui, area, viewports, world, frame, robot)
    }

    fn show_notice(&mut self, ui: &Ui, failure: Option<String>) {
        if let Some(text) = failure {
            self.notice = Some((text, Instant::now() + NOTICE_TIME));
        }
        self.notice.take_if(|(_, until)| *until <= Instant::now());
        if let Some((text, until)) = &self.notice {
            let position = ui.max_rect().lerp_inside(vec2(0.5, 0.4));
            caption(ui.painter(), position, Align2::CENTER_CENTER, text, 15.0, ERROR);
            ui.ctx().request_repaint_after(until.saturating_duration_since(Instant::now()));
        }
    }
}

/// Writes programs' texts over the camera's image, which fills `area`.
fn show_labels(ui: &Ui, area: Rect, camera: &Camera, labels: &[TextLabel]) {
    let points_per_pixel = area.width() / camera.size[0] as f32;
    for label in labels {
        let Some(pixel) = camera.project(label.position) else { continue };
        let place = area.min + vec2(pixel.x as f32, pixel.y as f32) * points_per_pixel;
        let [red, green, blue] = label.colour;
        let colour = egui::Color32::from_rgb(red, green, blue);
        if area.contains(place) {
            caption(ui.painter(), place, Align2::CENTER_CENTER, &label.text, 13.0, colour);
        }
    }
}

/// Users' robots, and then the traffic.
fn robots(tree_view: &TreeView) -> impl Iterator<Item = &Entity> {
    let of = |role| tree_view.schema().entities().filter(move |entity| entity.role == role);
    of(Role::Robot).chain(of(Role::Traffic))
}

fn actor(frame: &Frame, entity: Option<EntityId>) -> Option<&ActorState> {
    frame.actors.iter().find(|actor| Some(EntityId(actor.instance)) == entity)
}

fn clock(frame: &Frame, tree_view: &TreeView) -> String {
    let minutes = (frame.hour.rem_euclid(24.0) * 60.0) as u32;
    let state = match tree_view.monitor.status().map(|status| status.state) {
        Some(RunState::Paused) => " · paused",
        Some(RunState::Waiting) => " · waiting for clients",
        _ => "",
    };
    format!("{:02}:{:02} · {:.1} s{state}", minutes / 60, minutes % 60, frame.time)
}

/// A menu that stays open while things in it are clicked.
fn sticky_menu(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    let config = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    MenuButton::new(title).config(config).ui(ui, contents);
}
