//! A whole scenario: its entities, its first actions, and the tree of its elements.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use autosim_files::FileError;

use super::{Action, GlobalAction, ObjectId, PrivateAction, ScenarioObject, Test, Trigger, Value};
use crate::Roads;

/// One permutation of a scenario file.
#[derive(Debug)]
pub struct Storyboard {
    pub path: Arc<Path>,
    pub description: String,
    /// The OpenDRIVE file, with the place that names it.
    pub map: Option<(PathBuf, Origin)>,
    pub roads: Arc<Roads>,
    pub objects: Vec<ScenarioObject>,
    /// Each vehicle that starts with a trailer, and that trailer.
    pub trailers: Vec<[ObjectId; 2]>,
    /// The first values of its variables and monitors, and of the parameters that are read later.
    pub variables: Vec<Value>,
    pub signal_controllers: Vec<SignalController>,
    pub init: Vec<InitAction>,
    /// In the file's order. The first is the `Storyboard` itself.
    pub elements: Vec<Element>,
    /// The elements that conditions ask about.
    pub references: Vec<ElementId>,
    /// What the file says that is not acted on.
    pub warnings: Vec<String>,
    /// All the files that it was read from.
    pub files: Vec<PathBuf>,
}

/// The place in a file that something was read from.
#[derive(Clone, Debug)]
pub struct Origin {
    pub path: Arc<Path>,
    pub line: usize,
}

/// An index into [`Storyboard::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VariableId(pub usize);

/// An index into [`Storyboard::elements`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ElementId(pub usize);

/// One action of `Init`.
#[derive(Debug)]
pub struct InitAction {
    pub origin: Origin,
    pub actor: Option<ObjectId>,
    pub action: Action,
}

/// A story, an act, a maneuver group, a maneuver, an event or an action.
#[derive(Debug)]
pub struct Element {
    pub origin: Origin,
    pub name: String,
    pub kind: ElementKind,
    pub parent: Option<ElementId>,
    pub children: Vec<ElementId>,
    /// With none, it starts as soon as it may.
    pub start: Option<Trigger>,
    pub stop: Option<Trigger>,
    pub max_executions: u32,
}

/// What an [`Element`] is.
#[derive(Debug)]
pub enum ElementKind {
    Storyboard,
    Story,
    Act,
    ManeuverGroup { actors: Vec<ObjectId>, selects_triggering: bool },
    Maneuver,
    Event(Priority),
    Action(Box<Action>),
}

/// What an event does about the others of its maneuver that are running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    Override,
    Skip,
    Parallel,
}

/// A `TrafficSignalController`.
#[derive(Debug)]
pub struct SignalController {
    pub origin: Origin,
    pub name: String,
    /// When its first phase begins.
    pub delay: f64,
    pub phases: Vec<Phase>,
}

/// A `Phase` of a [`SignalController`].
#[derive(Debug)]
pub struct Phase {
    pub name: String,
    pub seconds: f64,
    /// The id of each signal, with its state.
    pub states: Vec<(String, String)>,
}

impl Origin {
    /// An error on this line.
    pub fn error(&self, cause: impl Display) -> FileError {
        FileError::at_line(&self.path, self.line, cause)
    }
}

impl ElementId {
    /// The `Storyboard`.
    pub const ROOT: Self = Self(0);
}

impl ElementKind {
    /// Its `storyboardElementType`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Storyboard => "storyboard",
            Self::Story => "story",
            Self::Act => "act",
            Self::ManeuverGroup { .. } => "maneuverGroup",
            Self::Maneuver => "maneuver",
            Self::Event(_) => "event",
            Self::Action(_) => "action",
        }
    }
}

impl std::ops::Index<ElementId> for Storyboard {
    type Output = Element;

    fn index(&self, id: ElementId) -> &Element {
        &self.elements[id.0]
    }
}

impl std::ops::Index<ObjectId> for Storyboard {
    type Output = ScenarioObject;

    fn index(&self, id: ObjectId) -> &ScenarioObject {
        &self.objects[id.0]
    }
}

impl Storyboard {
    /// The ids of its entities.
    pub fn object_ids(&self) -> impl Iterator<Item = ObjectId> + use<> {
        (0..self.objects.len()).map(ObjectId)
    }

    /// Whether any action turns an entity's controller on.
    pub fn activates_controller(&self, object: ObjectId) -> bool {
        self.actions_of(object).any(|action| match action {
            PrivateAction::Controller { lateral, longitudinal } => {
                *lateral == Some(true) || *longitudinal == Some(true)
            }
            _ => false,
        })
    }

    /// Whether anything but a limit of time can end it.
    pub fn has_stop_trigger(&self) -> bool {
        self[ElementId::ROOT].stop.is_some()
    }

    /// The latest simulated time that a condition waits for, with its delay.
    pub fn latest_time(&self) -> f64 {
        let triggers = self.elements.iter().flat_map(|it| it.start.iter().chain(&it.stop));
        let times = triggers.flat_map(|it| it.groups.iter().flatten()).map(|it| match it.test {
            Test::Time(bound) => bound.value + it.delay,
            _ => it.delay,
        });
        times.fold(0.0, f64::max)
    }

    /// The entities that an event adds.
    pub(crate) fn added_later(&self) -> BTreeSet<ObjectId> {
        let added = self.elements.iter().filter_map(|element| match &element.kind {
            ElementKind::Action(action) => match **action {
                Action::Global(GlobalAction::AddEntity(object, _)) => Some(object),
                _ => None,
            },
            _ => None,
        });
        added.collect()
    }

    /// An element's parent, that one's parent, and so on.
    pub fn ancestors(&self, id: ElementId) -> impl Iterator<Item = ElementId> {
        std::iter::successors(self[id].parent, |&it| self[it].parent)
    }

    /// The actions that name an entity as their actor.
    fn actions_of(&self, object: ObjectId) -> impl Iterator<Item = &PrivateAction> {
        let first = self.init.iter().filter(move |it| it.actor == Some(object));
        let is_actor = move |id: ElementId| match &self[id].kind {
            ElementKind::ManeuverGroup { actors, .. } => actors.contains(&object),
            _ => false,
        };
        let later =
            self.elements.iter().enumerate().filter_map(move |(index, it)| match &it.kind {
                ElementKind::Action(action) if self.ancestors(ElementId(index)).any(is_actor) => {
                    Some(&**action)
                }
                _ => None,
            });
        first.map(|it| &it.action).chain(later).filter_map(|action| match action {
            Action::Private(action) => Some(action),
            Action::Global(_) => None,
        })
    }
}
