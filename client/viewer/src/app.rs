//! The window's frame: its pages, and what they share.

use std::sync::Arc;
use std::time::Duration;

use autosim_render::{Quality, RenderError};
use eframe::egui::{self, Align, Layout, Ui, ViewportCommand};

use crate::drive::DrivePage;
use crate::job::Job;
use crate::plan::PlanPage;
use crate::start::StartPage;
use crate::viewports::ViewportRenderer;
use crate::{Host, Options, Source, theme};

/// How often an idle window checks whether it should close.
const CLOSE_POLL_INTERVAL: Duration = Duration::from_millis(500);
/// The places of the first two pages.
const START: usize = 0;
const DRIVE: usize = 1;

/// One tab of the window.
pub(crate) trait Page {
    fn title(&self) -> &'static str;

    /// Its part of the bar at the top.
    fn bar(&mut self, _ui: &mut Ui, _shared: &mut AppContext) {}

    fn show(&mut self, ui: &mut Ui, shared: &mut AppContext);
}

/// The state that all pages share.
pub(crate) struct AppContext {
    pub host: Arc<dyn Host>,
    pub viewports: ViewportRenderer,
    /// Why the last thing could not be opened.
    pub failure: Option<String>,
    /// For the driving page to take.
    pub opened: Option<(String, Source)>,
    opening: Option<Job<(String, Source)>>,
}

impl AppContext {
    /// Opens a world, a recording or a URL in the background, and then goes to the driving page.
    pub fn open(&mut self, context: &egui::Context, name: &str) {
        let host = self.host.clone();
        let name = name.to_owned();
        self.opening = Some(Job::start(context, move || host.open(&name).map(|it| (name, it))));
        self.failure = None;
    }

    pub fn is_opening(&self) -> bool {
        self.opening.is_some()
    }
}

/// The window's top-level state: its pages, and which one is shown.
pub(crate) struct App {
    shared: AppContext,
    pages: Vec<Box<dyn Page>>,
    page: usize,
}

impl App {
    pub fn new(
        start: &eframe::CreationContext,
        host: Arc<dyn Host>,
        options: Options,
    ) -> Result<Self, RenderError> {
        theme::apply(&start.egui_ctx);
        let state = start.wgpu_render_state.clone().ok_or(RenderError::NoDriver)?;
        if let Some(is_over) = options.is_over {
            close_when(start.egui_ctx.clone(), is_over);
        }
        let viewports = ViewportRenderer::new(state, options.quality)?;
        Ok(Self {
            pages: vec![
                Box::new(StartPage::default()),
                Box::new(DrivePage::following(options.robot)),
                Box::new(PlanPage::default()),
            ],
            page: START,
            shared: AppContext {
                host,
                viewports,
                failure: None,
                opened: options.source,
                opening: None,
            },
        })
    }

    fn bar(&mut self, ui: &mut Ui) {
        for (index, page) in self.pages.iter().enumerate() {
            ui.selectable_value(&mut self.page, index, page.title());
        }
        ui.separator();
        self.pages[self.page].bar(ui, &mut self.shared);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let renderer = &mut self.shared.viewports.renderer;
            ui.menu_button(format!("Quality: {}", renderer.quality().name()), |ui| {
                for quality in Quality::ALL {
                    if ui.selectable_label(quality == renderer.quality(), quality.name()).clicked()
                    {
                        renderer.set_quality(quality);
                    }
                }
                ui.weak(renderer.adapter());
            });
        });
    }
}

/// Asks from a thread, so that an idle window need not redraw to find out.
fn close_when(context: egui::Context, is_over: Box<dyn Fn() -> bool + Send>) {
    std::thread::spawn(move || {
        while !is_over() {
            std::thread::sleep(CLOSE_POLL_INTERVAL);
        }
        context.send_viewport_cmd(ViewportCommand::Close);
    });
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        if let Some(path) =
            ui.input(|input| input.raw.dropped_files.first().map(|it| it.path().to_owned()))
        {
            self.shared.open(ui.ctx(), &path.to_string_lossy());
            self.page = START;
        }
        match Job::take(&mut self.shared.opening) {
            Some(Ok(opened)) => self.shared.opened = Some(opened),
            Some(Err(failure)) => {
                self.shared.failure = Some(failure);
                self.page = START;
            }
            None => {}
        }
        if self.shared.opened.is_some() {
            self.page = DRIVE;
        }
        egui::Panel::top("bar").show(ui, |ui| ui.horizontal_wrapped(|ui| self.bar(ui)));
        self.pages[self.page].show(ui, &mut self.shared);
    }
}
