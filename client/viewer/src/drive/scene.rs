//! One World on the driving page: the picture, what is laid over it, and the panels round it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use autosim_protocol::message::{Admin, LogEntry, Permission, RunState};
use autosim_protocol::tree::{Entity, EntityId, Role};
use autosim_protocol::url::Url;
use autosim_render::RenderError;
use autosim_world::{ActorState, Frame, SemanticClass, World};
use eframe::egui::containers::menu::{MenuButton, MenuConfig};
use eframe::egui::{self, Align2, Context, Key, PopupCloseBehavior, Rect, Sense, Ui, vec2};

use super::console::Console;
use super::drivers::Drivers;
use super::gauges::{DIAL_RADIUS, caption, speedometer};
use super::insets::Insets;
use super::inspector::Inspector;
use super::minimap::Minimap;
use super::overlays::Overlays;
use super::plots::Plots;
use super::timeline::Timeline;
use crate::app::Shared;
use crate::link::Link;
use crate::rig::{Rig, Viewpoint};
use crate::screen::{Picture, Screen, Shot};
use crate::theme::{TEXT, TROUBLE};

/// How long a refusal or a program's failure stays over the picture.
const NOTICE_TIME: Duration = Duration::from_secs(8);
/// In points.
const MARGIN: f32 = 12.0;
const MINIMAP_SIDE: f32 = 170.0;
const KEYS: &str = "Arrows or W, A, S, D: drive\nSpace: handbrake, or play a recording\n\
    H: headlights\nQ, E: indicators\n\
    1 to 4: chase, bonnet, orbit, top\nN: next robot\nP: pause or run\n.: one step\n\
    T: node tree\nL: console\nO: overlays\nC: cameras\nDrag: turn or pan\nWheel: zoom";

pub(super) struct Scene {
    pub epoch: u32,
    world: Arc<World>,
    frame: Frame,
    chosen: Option<EntityId>,
    /// The name of a robot to follow as soon as it is there.
    wanted: Option<String>,
    rig: Rig,
    picture: Picture,
    minimap: Minimap,
    inspector: Inspector,
    plots: Plots,
    notice: Option<(String, Instant)>,
    /// The server's last one, which has had its notice.
    warning: Option<LogEntry>,
    panels: Panels,
}

/// What outlasts the loading of another world.
#[derive(Default)]
struct Panels {
    shows_tree: bool,
    shows_console: bool,
    overlays: Overlays,
    insets: Insets,
    console: Console,
    timeline: Timeline,
}

impl Scene {
    pub fn new(
        world: Arc<World>,
        epoch: u32,
        wanted: Option<String>,
        before: Option<Self>,
    ) -> Self {
        Self {
            rig: Rig::over(&world),
            minimap: Minimap::of(&world),
            epoch,
            world,
            frame: Frame::default(),
            chosen: None,
            wanted,
            picture: Picture::default(),
            inspector: Inspector::default(),
            plots: Plots::default(),
            notice: None,
            warning: None,
            panels: before.map(|scene| scene.panels).unwrap_or_default(),
        }
    }

    /// Follows the wanted robot once it has joined, and until then the first that can be driven.
    fn choose_by_default(&mut self, link: &Link) {
        let named = self.wanted.as_ref().and_then(|name| link.schema().named(name));
        if let Some(robot) = named {
            self.wanted = None;
            self.choose(link, robot.id);
        } else if self.chosen.is_none() {
            let own = || robots(link).filter(|it| it.role == Role::Robot);
            let drivable = own().find(|it| link.find(it.id, ".drive.throttle").is_some());
            drivable.or_else(|| own().next()).inspect(|robot| self.choose(link, robot.id));
        }
    }

    /// Goes on in the endless road's next World.
    pub fn follow(&mut self, world: Arc<World>) {
        if !Arc::ptr_eq(&self.world, &world) {
            self.minimap = Minimap { span: self.minimap.span, ..Minimap::of(&world) };
            self.world = world;
        }
    }

    fn choose(&mut self, link: &Link, entity: EntityId) {
        self.chosen = Some(entity);
        self.rig.attach();
        if let Some(path) =
            link.find(entity, ".drive.throttle").and_then(|it| link.schema().path_of(it))
        {
            self.inspector.reveal(&path);
        }
    }

    pub fn bar(&mut self, ui: &mut Ui, link: &mut Link, drivers: &mut Drivers) {
        let chosen = self.chosen.and_then(|id| link.schema().entity(id)).cloned();
        ui.menu_button(format!("Robot: {}", chosen.as_ref().map_or("none", |it| &it.name)), |ui| {
            egui::ScrollArea::vertical().max_height(400.0).show(ui, |ui| {
                for robot in robots(link) {
                    if ui.selectable_label(Some(robot.id) == self.chosen, &robot.name).clicked() {
                        self.choose(link, robot.id);
                    }
                }
            });
        });
        if let Some(robot) = chosen.as_ref().filter(|_| link.may(Permission::Driver)) {
            let title = format!("Driver: {}", drivers.name_for(link, robot));
            lasting_menu(ui, &title, |ui| drivers.menu(ui, link, robot));
        }
        ui.separator();
        for (viewpoint, name) in Viewpoint::ALL {
            ui.selectable_value(&mut self.rig.viewpoint, viewpoint, name);
        }
        ui.separator();
        lasting_menu(ui, "Overlays", |ui| self.panels.overlays.menu(ui));
        lasting_menu(ui, "Cameras", |ui| {
            self.panels.insets.menu(ui, actor(&self.frame, self.chosen))
        });
        if link.may(Permission::Admin) {
            lasting_menu(ui, "Weather", |ui| super::weather::menu(ui, link, &self.frame));
        }
        ui.toggle_value(&mut self.panels.shows_tree, "Tree");
        ui.toggle_value(&mut self.panels.shows_console, "Console");
        ui.menu_button("Keys", |ui| ui.label(KEYS));
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        shared: &mut Shared,
        link: &mut Link,
        drivers: &mut Drivers,
        url: Option<&Url>,
    ) {
        self.frame = link.monitor.frame();
        self.choose_by_default(link);
        self.obey_keys(ui.ctx(), link);
        let robot = self.chosen.and_then(|id| link.schema().entity(id)).cloned();
        let part = actor(&self.frame, self.chosen).and_then(|it| it.parts.first().copied());
        let mut failures = url.map_or(Vec::new(), |url| {
            drivers.update(ui.ctx(), link, url, robot.as_ref(), part.unwrap_or_default())
        });
        failures.extend(link.monitor.take_refusals());
        let earlier = std::mem::replace(&mut self.warning, link.monitor.last_warning());
        if earlier != self.warning && failures.is_empty() {
            failures.extend(self.warning.iter().map(|it| it.text.clone()));
        }
        self.show_panels(ui, shared, link);
        egui::CentralPanel::no_frame().show(ui, |ui| {
            failures.extend(
                self.show_picture(ui, &mut shared.screen, link).err().map(|it| it.to_string()),
            );
            self.show_notice(ui, failures.pop());
        });
        if link.monitor.is_moving() {
            ui.ctx().request_repaint();
        }
    }

    fn obey_keys(&mut self, context: &Context, link: &Link) {
        let pressed = |key| super::keyboard::pressed(context, key);
        for (key, (viewpoint, _)) in
            [Key::Num1, Key::Num2, Key::Num3, Key::Num4].into_iter().zip(Viewpoint::ALL)
        {
            if pressed(key) {
                self.rig.viewpoint = viewpoint;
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
            let after = robots(link).skip_while(|it| Some(it.id) != self.chosen).nth(1);
            after.or_else(|| robots(link).next()).inspect(|next| self.choose(link, next.id));
        }
        if let Some(status) = link.monitor.status().filter(|_| link.may(Permission::Admin)) {
            if pressed(Key::P) {
                link.monitor.admin(if status.state == RunState::Running {
                    Admin::Pause
                } else {
                    Admin::Run
                });
            } else if pressed(Key::Period) {
                link.monitor.admin(Admin::Step(1));
            }
        }
    }

    fn show_panels(&mut self, ui: &mut Ui, shared: &Shared, link: &mut Link) {
        if link.monitor.timeline().is_some() {
            egui::Panel::bottom("timeline")
                .show(ui, |ui| self.panels.timeline.show(ui, &mut link.monitor));
        }
        let tall_panel =
            |name| egui::Panel::bottom(name).resizable(true).default_size(170.0).min_size(90.0);
        if self.panels.shows_tree {
            egui::Panel::right("tree").default_size(340.0).min_size(220.0).show(ui, |ui| {
                ui.add_space(4.0);
                self.inspector
                    .show(ui, link, &mut self.plots)
                    .inspect(|&entity| self.choose(link, entity));
            });
        }
        if self.panels.shows_console {
            tall_panel("console").show(ui, |ui| self.panels.console.show(ui, link, &shared.host));
        }
        self.plots.sample(link, self.frame.time);
        if !self.plots.is_empty() {
            tall_panel("plots").show(ui, |ui| self.plots.show(ui, link));
        }
    }

    fn show_picture(
        &mut self,
        ui: &Ui,
        screen: &mut Screen,
        link: &mut Link,
    ) -> Result<(), RenderError> {
        let area = ui.max_rect();
        let world = &self.world;
        let frame = &self.frame;
        let robot = actor(frame, self.chosen);
        self.rig.steer(world, &ui.interact(area, ui.scope_id().with("picture"), Sense::DRAG));
        let camera = self.rig.camera(world, robot, frame.time, screen.pixels_for(ui, area));
        let target = self.rig.target();
        link.monitor.set_focus(target);
        let overlay = self.panels.overlays.build(link, world, frame, robot, target);
        screen.show(ui, area, &mut self.picture, &Shot { world, frame, camera, overlay })?;

        let painter = ui.painter();
        let inner = area.shrink(MARGIN);
        caption(painter, inner.left_top(), Align2::LEFT_TOP, &clock(frame, link), 13.0, TEXT);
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
            let place: Rect =
                Align2::LEFT_BOTTOM.anchor_size(inner.left_bottom(), vec2(side, side));
            let chosen = self.chosen.map(|id| id.0);
            if let Some(clicked) =
                self.minimap.show(ui, place, world, frame, target.truncate(), chosen)
            {
                self.rig.visit(world, clicked);
            }
        }
        let Some(robot) = robot else { return Ok(()) };
        if let Some(part) =
            robot.parts.first().filter(|_| robot.look.class == SemanticClass::Vehicle)
        {
            speedometer(
                painter,
                inner.right_bottom() - vec2(DIAL_RADIUS, DIAL_RADIUS + MARGIN),
                part,
            );
        }
        self.panels.insets.show(ui, area, screen, world, frame, robot)
    }

    fn show_notice(&mut self, ui: &Ui, failure: Option<String>) {
        if let Some(text) = failure {
            self.notice = Some((text, Instant::now() + NOTICE_TIME));
        }
        self.notice.take_if(|(_, until)| *until <= Instant::now());
        if let Some((text, until)) = &self.notice {
            let place = ui.max_rect().lerp_inside(vec2(0.5, 0.4));
            caption(ui.painter(), place, Align2::CENTER_CENTER, text, 15.0, TROUBLE);
            ui.ctx().request_repaint_after(until.saturating_duration_since(Instant::now()));
        }
    }
}

/// Users' robots, and then the traffic.
fn robots(link: &Link) -> impl Iterator<Item = &Entity> {
    let of = |role| link.schema().entities().filter(move |entity| entity.role == role);
    of(Role::Robot).chain(of(Role::Traffic))
}

fn actor(frame: &Frame, entity: Option<EntityId>) -> Option<&ActorState> {
    frame.actors.iter().find(|actor| Some(EntityId(actor.instance)) == entity)
}

fn clock(frame: &Frame, link: &Link) -> String {
    let minutes = (frame.hour.rem_euclid(24.0) * 60.0) as u32;
    let state = match link.monitor.status().map(|status| status.state) {
        Some(RunState::Paused) => " · paused",
        Some(RunState::Waiting) => " · waiting for clients",
        _ => "",
    };
    format!("{:02}:{:02} · {:.1} s{state}", minutes / 60, minutes % 60, frame.time)
}

/// A menu that stays open while things in it are clicked.
fn lasting_menu(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    let config = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    MenuButton::new(title).config(config).ui(ui, contents);
}
