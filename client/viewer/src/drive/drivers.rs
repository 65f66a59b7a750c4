//! Who drives each robot that the window has taken charge of: the keyboard, or a program.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use autosim_client::CancelHandle;
use autosim_protocol::message::Permission;
use autosim_protocol::tree::{Entity, EntityId};
use autosim_protocol::url::Url;
use autosim_world::PartState;
use eframe::egui::{self, Context, Key, Ui};

use super::keyboard::{Keyboard, Keys, switch_lamps};
use crate::Host;
use crate::job::Job;
use crate::tree_view::TreeView;

/// How long a new driver waits for the server to see that the last has left.
const HANDOVER_TIME: Duration = Duration::from_secs(5);

/// The keyboard driver and the programs that the window has started.
pub(super) struct Drivers {
    host: Arc<dyn Host>,
    /// The running programs, by their robot's name.
    programs: BTreeMap<String, Program>,
    keyboard: Option<(EntityId, Keyboard)>,
    /// The next driver of a robot, and how long it will wait.
    next: Option<(Entity, DriverChoice, Instant)>,
    /// Whether a driving key was down at the last redraw.
    had_keys: bool,
    typed: String,
}

/// Who is to drive a robot.
enum DriverChoice {
    Nobody,
    Keyboard,
    Program(String),
}

/// A running program, which is cancelled when this is dropped.
struct Program {
    name: String,
    job: Job<()>,
    stop: CancelHandle,
}

impl Drop for Program {
    fn drop(&mut self) {
        self.stop.cancel();
    }
}

impl Drivers {
    pub fn new(host: Arc<dyn Host>) -> Self {
        Self {
            host,
            programs: BTreeMap::new(),
            keyboard: None,
            next: None,
            had_keys: false,
            typed: String::new(),
        }
    }

    pub fn start_program(&mut self, context: &Context, url: &Url, robot: &str, program: &str) {
        let stop = CancelHandle::default();
        let host = self.host.clone();
        let url = url.clone();
        let cancel = stop.clone();
        let names = [robot, program].map(str::to_owned);
        let job = Job::start(context, move || host.drive(&url, &names[0], &names[1], cancel));
        self.programs.insert(robot.to_owned(), Program { name: program.to_owned(), job, stop });
    }

    pub fn name_for(&self, tree_view: &TreeView, robot: &Entity) -> String {
        match self.programs.get(&robot.name) {
            Some(program) => {
                program.name.rsplit(['/', '\\']).find(|it| !it.is_empty()).unwrap_or("").to_owned()
            }
            None if tree_view.monitor.holds(robot.id) => "keyboard".to_owned(),
            None => claimant(tree_view, robot).unwrap_or_else(|| "none".to_owned()),
        }
    }

    pub fn menu(&mut self, ui: &mut Ui, tree_view: &TreeView, robot: &Entity) {
        let mut choice = ui.button("None").clicked().then_some(DriverChoice::Nobody);
        if ui.button("Keyboard").clicked() {
            choice = Some(DriverChoice::Keyboard);
        }
        for program in self.host.programs() {
            if ui.button(&program).clicked() {
                choice = Some(DriverChoice::Program(program));
            }
        }
        let field = egui::TextEdit::singleline(&mut self.typed)
            .hint_text("A library, a source folder or a .csv");
        if ui.add(field).lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
            choice = Some(DriverChoice::Program(self.typed.trim().to_owned()));
        }
        if let Some(choice) = choice {
            self.hand_over(tree_view, robot, choice);
            ui.close();
        }
    }

    /// Drives by the keys, completes a handover, and gives the failures of programs that ended.
    pub fn update(
        &mut self,
        context: &Context,
        tree_view: &mut TreeView,
        url: &Url,
        robot: Option<&Entity>,
        part: PartState,
    ) -> Vec<String> {
        let keys = Keys::held(context);
        let pressed = !std::mem::replace(&mut self.had_keys, keys.any()) && keys.any();
        if let Some(robot) = robot.filter(|it| pressed && !tree_view.monitor.holds(it.id))
            && tree_view.may(Permission::Driver)
            && self.next.is_none()
        {
            self.hand_over(tree_view, robot, DriverChoice::Keyboard);
        }
        self.complete_handover(context, tree_view, url);
        // The keys drive only the robot that is being watched.
        if let Some((left, _)) = self.keyboard.take_if(|it| Some(it.0) != robot.map(|it| it.id)) {
            tree_view.monitor.release(left);
        }
        if let Some((robot, keyboard)) =
            self.keyboard.as_mut().filter(|it| tree_view.monitor.holds(it.0))
        {
            let seconds = context.input(|input| input.stable_dt).min(0.1);
            switch_lamps(context, tree_view, *robot, part.lamps);
            if keyboard.drive(tree_view, *robot, keys, part.speed, seconds.into()) {
                context.request_repaint();
            }
        }
        let mut failures = Vec::new();
        self.programs.retain(|_, program| {
            program.job.finished().map(|ended| failures.extend(ended.err())).is_none()
        });
        failures
    }

    fn hand_over(&mut self, tree_view: &TreeView, robot: &Entity, choice: DriverChoice) {
        let had_keyboard = self.keyboard.take_if(|it| it.0 == robot.id).is_some()
            && tree_view.monitor.holds(robot.id);
        if had_keyboard {
            tree_view.monitor.release(robot.id);
        }
        let was_ours = self.programs.remove(&robot.name).is_some() || had_keyboard;
        let timeout = if was_ours { HANDOVER_TIME } else { Duration::ZERO };
        self.next = Some((robot.clone(), choice, Instant::now() + timeout));
    }

    fn complete_handover(&mut self, context: &Context, tree_view: &TreeView, url: &Url) {
        let is_due = |(robot, _, until): &mut (Entity, _, Instant)| {
            claimant(tree_view, robot).is_none() || *until <= Instant::now()
        };
        match self.next.take_if(is_due) {
            Some((robot, DriverChoice::Keyboard, _)) => {
                tree_view.monitor.claim(robot.id);
                self.keyboard = Some((robot.id, Keyboard::default()));
            }
            Some((robot, DriverChoice::Program(program), _)) => {
                self.start_program(context, url, &robot.name, &program)
            }
            None if self.next.is_some() => context.request_repaint_after(HANDOVER_TIME),
            _ => {}
        }
    }
}

/// The name of the client that has claimed a robot.
fn claimant(tree_view: &TreeView, robot: &Entity) -> Option<String> {
    let clients = tree_view.monitor.status()?.clients;
    clients.into_iter().find(|client| client.robots.contains(&robot.name)).map(|client| client.name)
}
