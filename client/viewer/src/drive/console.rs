//! The server's clock, clients and messages, and with an admin URL its controls.

use std::sync::Arc;

use autosim_protocol::message::{Admin, ClientStatus, Level, Mode, Permission, RunState, Status};
use autosim_protocol::wire::Blob;
use eframe::egui::{self, Key, RichText, TextStyle, Ui};

use crate::Host;
use crate::job::Job;
use crate::theme::{ACCENT, ERROR};
use crate::tree_view::TreeView;

const SPEEDS: [f64; 6] = [0.1, 0.25, 0.5, 1.0, 2.0, 4.0];
/// The physics steps on offer, in seconds. Each divides the usual control period.
const STEPS: [f64; 6] = [0.001, 0.002, 0.0025, 0.005, 0.01, 0.025];

/// The panel that shows the server's status and log.
pub(super) struct Console {
    ticks: u64,
    world: String,
    loading: Option<Job<Vec<u8>>>,
    failure: Option<String>,
}

impl Default for Console {
    fn default() -> Self {
        Self { ticks: 1, world: String::new(), loading: None, failure: None }
    }
}

impl Console {
    pub fn show(&mut self, ui: &mut Ui, tree_view: &TreeView, host: &Arc<dyn Host>) {
        match Job::take(&mut self.loading) {
            Some(Ok(save)) => tree_view.monitor.admin(Admin::Load(Blob(save))),
            Some(Err(failure)) => self.failure = Some(failure),
            None => {}
        }
        ui.add_space(4.0);
        let Some(status) = tree_view.monitor.status() else { return log_view(ui, tree_view) };
        ui.horizontal_wrapped(|ui| {
            if tree_view.may(Permission::Admin) {
                self.clock_controls(ui, tree_view, &status);
                self.load_control(ui, host);
            }
            let mode = if status.mode == Mode::Lockstep { "lockstep" } else { "real time" };
            ui.label(format!("tick {} · {mode}", status.tick));
            if tree_view.monitor.permission() < Some(Permission::Admin) {
                ui.weak("The controls need the server's admin URL.");
            }
        });
        if let Some(failure) = &self.failure {
            ui.colored_label(ERROR, failure);
        }
        ui.separator();
        egui::Panel::left("clients")
            .default_size(300.0)
            .show(ui, |ui| clients(ui, &status.clients));
        egui::Frame::NONE.inner_margin(egui::vec2(8.0, 0.0)).show(ui, |ui| log_view(ui, tree_view));
    }

    fn clock_controls(&mut self, ui: &mut Ui, tree_view: &TreeView, status: &Status) {
        let send = |send| tree_view.monitor.admin(send);
        match status.state {
            RunState::Running => ui.button("Pause").clicked().then(|| send(Admin::Pause)),
            _ => ui.button("Run").clicked().then(|| send(Admin::Run)),
        };
        ui.button("Step").clicked().then(|| send(Admin::Step(self.ticks)));
        ui.add(egui::DragValue::new(&mut self.ticks).range(1..=100_000).prefix("Ticks: "));
        ui.menu_button(format!("Step size: {} ms", status.step * 1000.0), |ui| {
            for step in STEPS {
                let choice =
                    ui.selectable_label(step == status.step, format!("{} ms", step * 1000.0));
                choice.clicked().then(|| send(Admin::SetStep(step)));
            }
        });
        let speed = status.speed.map_or("unlimited".to_owned(), |speed| format!("{speed}×"));
        ui.menu_button(format!("Speed: {speed}"), |ui| {
            for speed in SPEEDS {
                let choice = ui.selectable_label(Some(speed) == status.speed, format!("{speed}×"));
                choice.clicked().then(|| send(Admin::SetSpeed(speed)));
            }
        });
    }

    fn load_control(&mut self, ui: &mut Ui, host: &Arc<dyn Host>) {
        let field = egui::TextEdit::singleline(&mut self.world).hint_text("Another world");
        let entered = ui.add(field.desired_width(160.0)).lost_focus()
            && ui.input(|it| it.key_pressed(Key::Enter));
        let button = egui::Button::new(if self.loading.is_some() { "Loading…" } else { "Load" });
        let can_load = self.loading.is_none() && !self.world.trim().is_empty();
        if (ui.add_enabled(can_load, button).clicked() || entered) && can_load {
            let host = host.clone();
            let world = self.world.trim().to_owned();
            self.loading = Some(Job::start(ui.ctx(), move || host.save_of(&world)));
            self.failure = None;
        }
    }
}

fn clients(ui: &mut Ui, clients: &[ClientStatus]) {
    egui::ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        egui::Grid::new("clients").striped(true).show(ui, |ui| {
            for client in clients {
                ui.label(&client.name)
                    .on_hover_text(client.address.as_deref().unwrap_or("in the server"));
                ui.weak(client.role.to_string());
                ui.label(client.robots.join(", "));
                ui.colored_label(ACCENT, if client.awaited { "awaited" } else { "" });
                ui.end_row();
            }
        });
    });
}

fn log_view(ui: &mut Ui, tree_view: &TreeView) {
    let entries = tree_view.monitor.messages();
    let height = ui.text_style_height(&TextStyle::Monospace);
    let list =
        egui::ScrollArea::both().id_salt("messages").auto_shrink(false).stick_to_bottom(true);
    list.show_rows(ui, height, entries.len(), |ui, shown| {
        for entry in &entries[shown] {
            let text = RichText::new(entry.to_string()).monospace();
            let text = match entry.level {
                Level::Detail => text.weak(),
                Level::Info => text,
                Level::Event => text.color(ACCENT),
                Level::Warning => text.color(ERROR),
            };
            ui.add(egui::Label::new(text).extend()).on_hover_text(&entry.text);
        }
    });
}
