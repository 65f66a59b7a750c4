//! The page that asks what to open.

use eframe::egui::{self, Key, RichText, Ui};

use crate::app::{AppContext, Page};
use crate::theme::{ERROR, TEXT};

/// The form's width, in points.
const WIDTH: f32 = 520.0;

/// The page that asks what to open.
#[derive(Default)]
pub(crate) struct StartPage {
    name: String,
}

impl Page for StartPage {
    fn title(&self) -> &'static str {
        "Open"
    }

    fn show(&mut self, ui: &mut Ui, shared: &mut AppContext) {
        egui::CentralPanel::default_margins().show(ui, |ui| {
            let room = ui.max_rect();
            let margin = egui::vec2(((room.width() - WIDTH) / 2.0).max(0.0), room.height() / 5.0);
            ui.scope_builder(egui::UiBuilder::new().max_rect(room.shrink2(margin)), |ui| {
                ui.spacing_mut().item_spacing.y = 12.0;
                self.form(ui, shared);
            });
        });
    }
}

impl StartPage {
    fn form(&mut self, ui: &mut Ui, shared: &mut AppContext) {
        ui.label(RichText::new("AutoSim").size(36.0).color(TEXT));
        ui.label("Open a world, an OpenStreetMap or OpenDRIVE file, a recording (.mcap) or a server's URL. You can also drop a file on this window.");
        ui.horizontal(|ui| {
            let field =
                egui::TextEdit::singleline(&mut self.name).hint_text("A path, or autosim://…");
            let field = ui.add(field.desired_width(ui.available_width() - 60.0));
            let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            if ui.memory(|memory| memory.focused().is_none()) && !entered {
                field.request_focus();
            }
            // File managers copy a path with quotes round it.
            let name = self.name.trim().trim_matches(['"', '\'']);
            if (ui.button("Open").clicked() || entered) && !name.is_empty() {
                shared.open(ui.ctx(), name);
            }
        });
        ui.horizontal_wrapped(|ui| {
            ui.label("Bundled worlds:");
            for world in shared.host.worlds() {
                if ui.button(&world).clicked() {
                    shared.open(ui.ctx(), &world);
                }
            }
        });
        if shared.is_opening() {
            ui.label("Opening… A large map takes some seconds the first time.");
        } else if let Some(failure) = &shared.failure {
            ui.colored_label(ERROR, failure);
        }
    }
}
