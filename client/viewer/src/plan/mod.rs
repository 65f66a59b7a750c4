//! The planning page: click the ends, move the sliders, watch the road change, and drive it.

mod map_view;
mod panel;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use autosim_plan_io::{PlanningArea, Terrain};
use autosim_planner::{Plan, Request, Settings};
use autosim_terrain::{Generator, Preset};
use eframe::egui::{self, Context, Ui};
use tempfile::TempDir;

use self::map_view::MapView;
use crate::app::{AppContext, Page};
use crate::job::Job;

/// The width of the settings panel, in points.
const PANEL_WIDTH: f32 = 300.0;
const COSTS_WIDTH: f32 = 230.0;
const PROFILE_HEIGHT: f32 = 130.0;

/// The page that plans a road.
pub(crate) struct PlanPage {
    /// The terrain that is wanted, and the one that was last asked for.
    terrain: Terrain,
    asked: Option<Terrain>,
    opening: Option<Job<PlanningArea>>,
    planning_area: Option<Result<Arc<PlanningArea>, String>>,
    map_view: MapView,

    request: Request,
    settings: Settings,
    /// What was last planned from.
    planned: Option<(Request, Settings)>,
    planning: Option<Job<Plan>>,
    /// The inputs have changed since the planning began.
    is_outdated: Arc<AtomicBool>,
    plan: Option<Result<Plan, String>>,

    terrain_file: String,
    save_as: String,
    saved: Option<Result<String, String>>,
    /// Holds the world that is being driven.
    scratch: Option<TempDir>,
}

impl Default for PlanPage {
    fn default() -> Self {
        let limits = Settings { max_grade: 0.12, min_radius: 20.0, ..Settings::default() };
        Self {
            terrain: Terrain::Generated(Generator {
                preset: Preset::Mountains,
                ..Generator::default()
            }),
            asked: None,
            opening: None,
            planning_area: None,
            map_view: MapView::default(),
            request: Request::default(),
            settings: Settings { tunnels: true, bridges: true, ..limits },
            planned: None,
            planning: None,
            is_outdated: Arc::default(),
            plan: None,
            terrain_file: String::new(),
            save_as: "road.toml".into(),
            saved: None,
            scratch: None,
        }
    }
}

impl Page for PlanPage {
    fn title(&self) -> &'static str {
        "Plan"
    }

    fn show(&mut self, ui: &mut Ui, shared: &mut AppContext) {
        self.take_results();
        egui::Panel::left("plan").exact_size(PANEL_WIDTH).resizable(false).show(ui, |ui| {
            egui::Panel::bottom("results").show(ui, |ui| self.actions(ui, shared));
            egui::ScrollArea::vertical().show(ui, |ui| self.controls(ui));
        });
        egui::Panel::right("costs")
            .exact_size(COSTS_WIDTH)
            .resizable(false)
            .show(ui, |ui| self.summary(ui));
        egui::Panel::bottom("profile").exact_size(PROFILE_HEIGHT).show(ui, |ui| self.profile(ui));
        egui::CentralPanel::default().show(ui, |ui| match &self.planning_area {
            Some(Ok(planning_area)) => {
                let plan = self.plan.as_ref().and_then(|plan| plan.as_ref().ok());
                self.map_view.show(ui, planning_area, &mut self.request, plan);
            }
            Some(Err(failure)) => _ = ui.colored_label(crate::theme::ERROR, failure),
            None => _ = ui.label("Making the terrain…"),
        });
        self.start_work(ui.ctx());
    }
}

impl PlanPage {
    fn take_results(&mut self) {
        if let Some(planning_area) = Job::take(&mut self.opening) {
            self.planning_area = Some(planning_area.map(Arc::new));
            self.map_view = MapView::default();
            self.request = Request::default();
        }
        let planned = Job::take(&mut self.planning);
        self.plan =
            planned.filter(|it| it.is_ok() || !self.is_outdated.load(Relaxed)).or(self.plan.take());
        if self.request.route.len() < 2 {
            self.plan = None;
            self.planning = None;
            self.planned = None;
        }
    }

    /// One job of each kind runs at a time, and the next takes up the latest inputs.
    fn start_work(&mut self, context: &Context) {
        if self.opening.is_none() && self.asked.as_ref() != Some(&self.terrain) {
            let terrain = self.asked.insert(self.terrain.clone()).clone();
            self.opening = Some(Job::start(context, || {
                PlanningArea::open(terrain, None).map_err(|it| it.to_string())
            }));
        }
        let Some(Ok(planning_area)) = self.planning_area.clone() else { return };
        let inputs = (self.request.clone(), self.settings.clone());
        if self.planned.as_ref() != Some(&inputs) && self.planning.is_some() {
            // Its advice is cut short, so it is planned again even if the inputs come back to it.
            self.is_outdated.store(true, Relaxed);
            self.planned = None;
        } else if self.planned.as_ref() != Some(&inputs) && inputs.0.route.len() >= 2 {
            let (request, settings) = self.planned.insert(inputs).clone();
            self.is_outdated = Arc::default();
            let is_outdated = self.is_outdated.clone();
            self.planning = Some(Job::start(context, move || {
                let is_wanted = || !is_outdated.load(Relaxed);
                autosim_planner::plan_while(
                    planning_area.ground(),
                    &request,
                    &settings,
                    &mut |_| {},
                    &is_wanted,
                )
                .map_err(|it| it.to_string())
            }));
        }
    }

    fn save(&self, path: &Path) -> Result<(), String> {
        match (&self.planning_area, &self.plan) {
            (Some(Ok(planning_area)), Some(Ok(plan))) => {
                planning_area.save(plan, path).map_err(|it| it.to_string())
            }
            _ => Err("there is no road yet".into()),
        }
    }

    fn drive(&mut self, context: &Context, shared: &mut AppContext) -> Result<(), String> {
        let folder =
            tempfile::tempdir().map_err(|error| format!("cannot make a folder: {error}"))?;
        let file = self.scratch.insert(folder).path().join("planned road.toml");
        self.save(&file)?;
        shared.open(context, &file.to_string_lossy());
        Ok(())
    }
}
