//! Finds the elements that conditions name.

use std::collections::BTreeMap;

use autosim_files::did_you_mean;

use super::{Result, Session};
use crate::model::{ElementId, Origin, Storyboard};
use crate::xml::shortened;

/// A condition's name for an element, which may come later in the file.
pub(super) struct Reference {
    pub origin: Origin,
    /// The element whose trigger it is in.
    pub from: ElementId,
    pub kind: String,
    /// It may start with the names of its parents, each before `::`.
    pub name: String,
}

/// A storyboard's elements by their kinds and names.
pub(super) struct Index<'a> {
    board: &'a Storyboard,
    /// An element is under its own name, and under that with each of its parents' before it.
    named: BTreeMap<(&'a str, Vec<&'a str>), Vec<usize>>,
    /// For each element, the index after all that is within it.
    ends: Vec<usize>,
}

impl<'a> Index<'a> {
    pub fn of(board: &'a Storyboard) -> Self {
        let mut index = Self { board, named: BTreeMap::new(), ends: vec![0; board.elements.len()] };
        for (number, element) in board.elements.iter().enumerate() {
            let mut path = Vec::new();
            for id in index.lineage(ElementId(number)) {
                index.ends[id.0] = number + 1;
                path.insert(0, board[id].name.as_str());
                index.named.entry((element.kind.name(), path.clone())).or_default().push(number);
            }
        }
        index
    }

    /// Of several elements with one name, a condition means the nearest to itself in the tree.
    pub fn resolve(&self, reference: &Reference, session: &Session) -> Result<ElementId> {
        let Reference { origin, from, kind, name } = reference;
        let alike = self.board.elements.iter().filter(|it| it.kind.name() == kind);
        let paths = [vec![name.as_str()], name.split("::").collect()];
        let found = paths.into_iter().find_map(|path| self.named.get(&(kind.as_str(), path)));
        let found = found.map_or(&[][..], Vec::as_slice);
        let before = |end: usize| found.partition_point(|&it| it < end);
        let mut within =
            self.lineage(*from).map(|it| &found[before(it.0)..before(self.ends[it.0])]);
        let name = shortened(name);
        let Some(nearest) = within.find(|it| !it.is_empty()) else {
            let hint = did_you_mean(name, alike.map(|it| it.name.as_str()));
            return Err(origin.error(format!("there is no {} `{name}`{hint}", shortened(kind))));
        };
        if nearest.len() > 1 {
            session
                .warn(origin.error(format!("more than one {kind} is `{name}`; the first counts")));
        }
        Ok(ElementId(nearest[0]))
    }

    /// An element, and then its ancestors.
    fn lineage(&self, id: ElementId) -> impl Iterator<Item = ElementId> + use<'a> {
        std::iter::once(id).chain(self.board.ancestors(id))
    }
}
