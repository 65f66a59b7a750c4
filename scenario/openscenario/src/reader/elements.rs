//! `Storyboard`: its first actions, and the tree of its elements.

use super::parameters::Overrides;
use super::references::Index;
use super::{Node, Reader, Result, Scope, Session};
use crate::model::{Action, Element, ElementId, ElementKind, InitAction, ObjectId, Priority};

const MAX_ELEMENTS: usize = 20_000;
const PRIORITIES: &[(&str, Priority)] = &[
    ("override", Priority::Override),
    ("overwrite", Priority::Override),
    ("skip", Priority::Skip),
    ("parallel", Priority::Parallel),
];

impl Reader<'_> {
    pub(super) fn storyboard(&mut self, node: Node) -> Result<()> {
        for child in node.child("Init")?.child("Actions")?.children() {
            self.init(child)?;
        }
        let root = self.add(node, ElementKind::Storyboard, None)?;
        for story in node.all("Story") {
            let scope = Scope::within(story).declared(&Overrides::new())?;
            let story = self.add(scope.root(), ElementKind::Story, Some(root))?;
            scope.root().all("Act").try_for_each(|act| self.act(act, story))?;
        }
        Ok(())
    }

    pub(super) fn resolve_references(&mut self, session: &Session) -> Result<()> {
        let index = Index::of(&self.board);
        let resolved = self.references.iter().map(|it| index.resolve(it, session));
        self.board.references = resolved.collect::<Result<_>>()?;
        Ok(())
    }

    fn init(&mut self, node: Node) -> Result<()> {
        let is_private = node.name() == "Private";
        let actors = if is_private { self.objects(node, "entityRef")? } else { Vec::new() };
        let nodes = if is_private { node.all("PrivateAction").collect() } else { vec![node] };
        for node in nodes {
            let action = self.action(node, &actors)?;
            let actors = actors.iter().copied().map(Some).chain((!is_private).then_some(None));
            let init = |actor| InitAction { origin: node.origin(), actor, action: action.clone() };
            self.board.init.extend(actors.map(init));
            if self.board.init.len() > MAX_ELEMENTS {
                return Err(node.error(format!("<Init> has over {MAX_ELEMENTS} actions")));
            }
        }
        Ok(())
    }

    fn act(&mut self, node: Node, story: ElementId) -> Result<()> {
        let act = self.add(node, ElementKind::Act, Some(story))?;
        for group in node.all("ManeuverGroup") {
            let list = group.child("Actors")?;
            let actors = self.entity_refs(list)?;
            let selects_triggering = list.get("selectTriggeringEntities")?.unwrap_or(false);
            let kind = ElementKind::ManeuverGroup { actors: actors.clone(), selects_triggering };
            let id = self.add(group, kind, Some(act))?;
            let first = self.board.elements.len();
            for maneuver in group.children().filter(|it| it.name() != "Actors") {
                self.entry(maneuver, &["Maneuver"], |reader, it| reader.maneuver(it, id, &actors))?;
            }
            let needs_actors = self.board.elements[first..].iter().any(|it| match &it.kind {
                ElementKind::Action(action) => matches!(**action, Action::Private(_)),
                _ => false,
            });
            if needs_actors && actors.is_empty() && !selects_triggering {
                list.warn("this group has no actors, so its private actions do nothing");
            }
        }
        Ok(())
    }

    fn maneuver(&mut self, node: Node, group: ElementId, actors: &[ObjectId]) -> Result<()> {
        let maneuver = self.add(node, ElementKind::Maneuver, Some(group))?;
        for event in node.all("Event") {
            let kind = ElementKind::Event(event.word("priority", PRIORITIES)?);
            let id = self.add(event, kind, Some(maneuver))?;
            for action in event.all("Action") {
                let kind = ElementKind::Action(Box::new(self.action(action.choice()?, actors)?));
                self.add(action, kind, Some(id))?;
            }
        }
        Ok(())
    }

    /// Adds an element with its triggers, and as yet without its children.
    fn add(
        &mut self,
        node: Node,
        kind: ElementKind,
        parent: Option<ElementId>,
    ) -> Result<ElementId> {
        let id = ElementId(self.board.elements.len());
        if id.0 == MAX_ELEMENTS {
            return Err(node.error(format!("the storyboard has over {MAX_ELEMENTS} elements")));
        }
        self.current = id;
        let mut element = Element {
            origin: node.origin(),
            name: node.get("name")?.unwrap_or_default(),
            kind,
            parent,
            children: Vec::new(),
            start: None,
            stop: None,
            max_executions: 1,
        };
        if let ElementKind::Act | ElementKind::Event(_) = element.kind {
            element.start = self.trigger(node, "StartTrigger")?;
        }
        if let ElementKind::Act | ElementKind::Storyboard = element.kind {
            element.stop = self.trigger(node, "StopTrigger")?;
        }
        if let ElementKind::ManeuverGroup { .. } | ElementKind::Event(_) = element.kind {
            element.max_executions = node.get("maximumExecutionCount")?.unwrap_or(1).max(1);
        }
        self.board.elements.push(element);
        parent.into_iter().for_each(|parent| self.board.elements[parent.0].children.push(id));
        Ok(id)
    }
}
