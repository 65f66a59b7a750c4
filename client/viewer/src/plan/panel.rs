//! The planning page's controls, costs and height profile.

use std::ops::RangeInclusive;
use std::path::Path;

use autosim_plan_io::Terrain;
use autosim_planner::{Method, Plan, PlannedRoad, Row, Term};
use autosim_terrain::{Generator, Preset, Scale};
use eframe::egui::{self, Button, Color32, DragValue, ProgressBar, RichText, Slider, TextEdit, Ui};
use egui_plot::{Line, Plot};

use super::PlanPage;
use super::map_view::colour_of;
use crate::app::AppContext;
use crate::theme::{ACCENT, ERROR};

const METHODS: [(Option<Method>, &str); 5] = [
    (None, "Automatic"),
    (Some(Method::Astar), "A*"),
    (Some(Method::Dijkstra), "Dijkstra"),
    (Some(Method::Greedy), "Greedy"),
    (Some(Method::Sequential), "Sequential"),
];
/// The profile shows every so many rows.
const PROFILE_STEP: usize = 5;

impl PlanPage {
    pub(super) fn controls(&mut self, ui: &mut Ui) {
        ui.spacing_mut().slider_width = 110.0;
        heading(ui, "Terrain");
        self.terrain_controls(ui);
        heading(ui, "Limits");
        let settings = &mut self.settings;
        let mut percent = settings.max_grade * 100.0;
        if slider(ui, &mut percent, 2.0..=30.0, "Steepest grade, %") {
            settings.max_grade = percent / 100.0;
        }
        slider(ui, &mut settings.min_radius, 10.0..=200.0, "Tightest radius, m");
        slider(ui, &mut settings.max_earthwork, 4.0..=40.0, "Cut or fill, m");
        ui.horizontal(|ui| {
            ui.checkbox(&mut settings.tunnels, "Tunnels");
            ui.checkbox(&mut settings.bridges, "Bridges");
            let chosen = METHODS.iter().find(|it| it.0 == settings.method).map_or("", |it| it.1);
            egui::ComboBox::from_id_salt("method").selected_text(chosen).show_ui(ui, |ui| {
                METHODS.into_iter().for_each(|(method, name)| {
                    _ = ui.selectable_value(&mut settings.method, method, name)
                });
            });
        });
        heading(ui, "Character");
        for name in settings.all_parameters().into_keys() {
            ui.add(
                Slider::new(settings.set.entry(name.clone()).or_default(), 0.0..=1.0).text(name),
            );
        }
        ui.collapsing("Weights", |ui| {
            for term in Term::ALL
                .into_iter()
                .filter(|it| ![Term::Schedule, Term::Water, Term::Raster].contains(it))
            {
                let weight =
                    settings.costs.entry(term).or_default().weight.get_or_insert(term.usual().0);
                ui.add(
                    Slider::new(weight, 0.0..=100.0)
                        .logarithmic(true)
                        .smallest_positive(0.1)
                        .text(term.name()),
                );
            }
        });
    }

    pub(super) fn summary(&self, ui: &mut Ui) {
        match &self.plan {
            Some(Ok(plan)) => costs(ui, plan),
            Some(Err(failure)) => _ = ui.colored_label(ERROR, failure),
            None => heading(ui, "No road yet"),
        }
        ui.add_space(12.0);
        ui.weak(super::map_view::hint(&self.request));
    }

    fn terrain_controls(&mut self, ui: &mut Ui) {
        let mut generator = match &self.terrain {
            Terrain::Generated(generator) => generator.clone(),
            Terrain::Files(..) => Generator::default(),
        };
        ui.horizontal(|ui| {
            let is_generated = matches!(self.terrain, Terrain::Generated(_));
            let mut changed = false;
            for preset in Preset::ALL {
                if ui
                    .selectable_label(is_generated && generator.preset == preset, preset.name())
                    .clicked()
                {
                    generator.preset = preset;
                    changed = true;
                }
            }
            if ui.add(DragValue::new(&mut generator.seed).speed(0.1).prefix("seed ")).changed()
                || changed
            {
                self.terrain = Terrain::Generated(generator);
            }
        });
        if let Some(path) =
            path_field(ui, &mut self.terrain_file, "or an elevation file", "Load", true)
        {
            self.terrain = Terrain::Files(vec![path.into()], Scale::default());
            self.asked = None;
        }
    }

    pub(super) fn actions(&mut self, ui: &mut Ui, shared: &mut AppContext) {
        let is_ready = self.planning.is_none() && matches!(self.plan, Some(Ok(_)));
        ui.add_space(6.0);
        if let Some(path) =
            path_field(ui, &mut self.save_as, ".toml, .csv, .osm or .png", "Save", is_ready)
        {
            self.saved = Some(self.save(Path::new(&path)).map(|()| format!("Saved {path}")));
        }
        match &self.saved {
            Some(Ok(note)) => _ = ui.weak(note),
            Some(Err(failure)) => _ = ui.colored_label(ERROR, failure),
            None => {}
        }
        let label = match (self.planning.is_some(), shared.is_opening()) {
            (true, _) => "Planning…",
            (_, true) => "Building…",
            _ => "Drive",
        };
        let button =
            Button::new(RichText::new(label).size(16.0).color(Color32::BLACK)).fill(ACCENT);
        let button = button.min_size(egui::vec2(ui.available_width(), 30.0));
        if ui.add_enabled(is_ready && !shared.is_opening(), button).clicked() {
            self.saved = self.drive(ui.ctx(), shared).err().map(Err);
        }
        ui.add_space(4.0);
    }

    pub(super) fn profile(&self, ui: &mut Ui) {
        let Some(Ok(Plan { roads, .. })) = &self.plan else { return };
        let points = |rows: &[Row], height: fn(&Row) -> f64| -> Vec<[f64; 2]> {
            rows.iter()
                .step_by(PROFILE_STEP)
                .chain(rows.last())
                .map(|row| [row.station, height(row)])
                .collect()
        };
        let plot = Plot::new("profile").allow_drag(false).allow_zoom(false).allow_scroll(false);
        plot.show(ui, |plot| {
            plot.line(
                Line::new("ground", points(&roads[0].rows, |row| row.ground))
                    .color(Color32::from_rgb(170, 160, 130)),
            );
            for rows in roads[0].stretches() {
                plot.line(
                    Line::new("road", points(rows, |row| row.point.z))
                        .color(colour_of(rows[0].structure))
                        .width(2.0),
                );
            }
        });
    }
}

fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(8.0);
    ui.strong(text);
}

fn slider(ui: &mut Ui, value: &mut f64, range: RangeInclusive<f64>, text: &str) -> bool {
    ui.add(Slider::new(value, range).max_decimals(1).text(text)).changed()
}

/// A field with a button, which gives the path when that is pressed.
fn path_field(
    ui: &mut Ui,
    path: &mut String,
    hint: &str,
    action: &str,
    enabled: bool,
) -> Option<String> {
    let row = ui.horizontal(|ui| {
        let field = ui.add(
            TextEdit::singleline(path).hint_text(hint).desired_width(ui.available_width() - 60.0),
        );
        let entered = field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        ui.add_enabled(enabled, Button::new(action)).clicked() || (entered && enabled)
    });
    Some(path.trim().trim_matches(['"', '\'']).to_owned())
        .filter(|path| row.inner && !path.is_empty())
}

fn costs(ui: &mut Ui, plan: &Plan) {
    let length = plan.roads.iter().map(PlannedRoad::length).sum::<f64>();
    let total = plan.costs.values().sum::<f64>();
    heading(ui, &format!("{:.2} km, at a cost of {total:.0}", length / 1000.0));
    for (term, cost) in &plan.costs {
        let bar = ProgressBar::new((cost / total) as f32).desired_height(16.0).corner_radius(2);
        ui.add(bar.text(format!("{} {cost:.0}", term.name())));
    }
}
