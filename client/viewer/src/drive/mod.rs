//! The page that shows a server or a recording.

mod console;
mod drivers;
mod edit_menu;
mod gauges;
mod insets;
mod inspector;
mod keyboard;
mod minimap;
mod overlays;
mod plots;
mod pointer;
mod timeline;
mod weather;
mod world_view;

use autosim_client::{ClientError, Monitor};
use autosim_protocol::url::Url;
use eframe::egui::{self, Align2, Context, Ui, ViewportCommand};

use crate::Source;
use crate::app::{AppContext, Page};
use crate::theme::{ERROR, TEXT};
use crate::tree_view::TreeView;
use drivers::Drivers;
use world_view::WorldView;

/// The page that shows a server or a recording.
#[derive(Default)]
pub(crate) struct DrivePage {
    session: Option<Session>,
    /// The name of the robot to follow when a world arrives.
    wanted: Option<String>,
}

/// An open server or recording.
/// Its fields are dropped in this order: programs leave before the window's own server stops.
struct Session {
    drivers: Drivers,
    /// `None` until the world has arrived.
    world_view: Option<WorldView>,
    tree_view: TreeView,
    url: Option<Url>,
    own_server: Option<Box<dyn Send>>,
}

impl DrivePage {
    pub fn following(wanted: Option<String>) -> Self {
        Self { wanted, ..Self::default() }
    }

    fn enter(&mut self, context: &Context, shared: &AppContext, name: &str, source: Source) {
        // A URL holds a secret, which must not show in a screenshot.
        let name = name.parse().map_or(name.to_owned(), |url: Url| url.address());
        context.send_viewport_cmd(ViewportCommand::Title(format!("AutoSim: {name}")));
        let mut drivers = Drivers::new(shared.host.clone());
        let (monitor, url, own_server) = match source {
            Source::Recording(monitor) => (*monitor, None, None),
            Source::Server { url, programs, own } => {
                for (robot, program) in programs {
                    drivers.start_program(context, &url, &robot, &program);
                }
                (connect(context, &url), Some(url), own)
            }
        };
        self.session = Some(Session {
            drivers,
            world_view: None,
            tree_view: TreeView::new(monitor),
            url,
            own_server,
        });
    }
}

fn connect(context: &Context, url: &Url) -> Monitor {
    let context = context.clone();
    Monitor::connect(url.clone(), autosim_files::cache_folder(), move || context.request_repaint())
}

impl Page for DrivePage {
    fn title(&self) -> &'static str {
        "Drive"
    }

    fn bar(&mut self, ui: &mut Ui, _: &mut AppContext) {
        if let Some(Session { drivers, world_view: Some(world_view), tree_view, .. }) =
            &mut self.session
        {
            world_view.bar(ui, tree_view, drivers);
        }
    }

    fn show(&mut self, ui: &mut Ui, shared: &mut AppContext) {
        if let Some((name, source)) = shared.opened.take() {
            self.enter(ui.ctx(), shared, &name, source);
        }
        let Some(session) = &mut self.session else {
            return notice(ui, "Nothing is open yet.");
        };
        session.follow_world(ui.ctx(), &mut self.wanted);
        if let Some(lost) = session.tree_view.monitor.lost() {
            session.lost_banner(ui, &lost);
        }
        let Session { drivers, world_view, tree_view, url, .. } = session;
        match world_view {
            Some(world_view) => world_view.show(ui, shared, tree_view, drivers, url.as_ref()),
            None if tree_view.monitor.lost().is_some() => notice(ui, "There is nothing to show."),
            None => notice(ui, "Fetching the world…"),
        }
    }
}

impl Session {
    /// Starts afresh when the first world arrives, or another is loaded.
    fn follow_world(&mut self, context: &Context, wanted: &mut Option<String>) {
        self.tree_view.refresh();
        let epoch = self.tree_view.monitor.epoch();
        let Some(world) = self.tree_view.monitor.world() else { return };
        if let Some(world_view) =
            self.world_view.as_mut().filter(|world_view| world_view.epoch == epoch)
        {
            world_view.follow(world);
        } else {
            self.tree_view.forget();
            let before = self.world_view.take();
            self.world_view = Some(WorldView::new(world, epoch, wanted.take(), before));
            context.request_repaint();
        }
    }

    fn lost_banner(&mut self, ui: &mut Ui, lost: &ClientError) {
        egui::Panel::top("lost").show(ui, |ui| {
            ui.horizontal_wrapped(|ui| {
                match lost {
                    ClientError::Ended(_) => ui.colored_label(TEXT, "The run is over."),
                    lost => ui.colored_label(ERROR, lost.to_string()),
                };
                if let (Some(url), None) = (&self.url, &self.own_server)
                    && ui.button("Connect again").clicked()
                {
                    self.tree_view = TreeView::new(connect(ui.ctx(), url));
                    self.world_view = None;
                }
            });
        });
    }
}

fn notice(ui: &mut Ui, text: &str) {
    egui::CentralPanel::default_margins().show(ui, |ui| {
        gauges::caption(
            ui.painter(),
            ui.max_rect().center(),
            Align2::CENTER_CENTER,
            text,
            16.0,
            TEXT,
        );
    });
}
