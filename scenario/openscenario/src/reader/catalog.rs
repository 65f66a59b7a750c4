//! Catalogs, and the elements that may be written in place or taken from one.

use std::sync::Arc;

use autosim_files::did_you_mean;

use super::parameters::Overrides;
use super::{Node, Reader, Result, Scope};
use crate::library::beside;
use crate::xml::{Document, Element, shortened};

/// How deep entries may refer to other entries.
const MAX_DEPTH: usize = 16;
/// The most elements and attributes that one scenario may take from catalogs.
const MAX_EXPANDED: usize = 4_000_000;

impl Reader<'_> {
    pub(super) fn catalog_locations(&mut self, root: Node) -> Result<()> {
        for location in root.all("CatalogLocations").flat_map(Node::children) {
            if !location.name().ends_with("Catalog") {
                return Err(location.unsupported());
            }
            let folder = beside(&self.board.path, &location.child("Directory")?.text("path")?);
            if !self.folders.contains(&folder) {
                self.folders.push(folder);
            }
        }
        Ok(())
    }

    /// Reads an element of one of some kinds, or the entry that a `CatalogReference` names.
    pub(super) fn entry<T>(
        &mut self,
        node: Node,
        kinds: &[&str],
        read: impl FnOnce(&mut Self, Node) -> Result<T>,
    ) -> Result<T> {
        if kinds.contains(&node.name()) {
            return read(self, Scope::within(node).declared(&Overrides::new())?.root());
        } else if node.name() != "CatalogReference" {
            return Err(node.unsupported());
        }
        let assignments = node.all_in("ParameterAssignments", "ParameterAssignment");
        let overrides =
            assignments.map(|it| Ok((it.reference("parameterRef")?, it.required("value")?)));
        let overrides: Overrides = overrides.collect::<Result<_>>()?;
        let (document, index) = self.find_entry(node, kinds)?;
        let element = &entries_of(&document)[index];
        self.expanded += element.numbers.len();
        if self.depth >= MAX_DEPTH {
            return Err(node.error(format!("catalog references are nested over {MAX_DEPTH} deep")));
        } else if self.expanded > MAX_EXPANDED {
            let cause = format!("catalogs add over {MAX_EXPANDED} elements and attributes");
            return Err(node.error(cause));
        }
        let mut scope = Scope::of(&document, element, node.scope.session);
        scope.parent = Some(node.scope);
        let scope = scope.declared(&overrides)?;
        scope.undeclared(&overrides).into_iter().for_each(|cause| node.warn(cause));
        self.depth += 1;
        let value = read(self, scope.root())?;
        self.depth -= 1;
        scope.check_all_read().map(|()| value)
    }

    /// The catalog's file, and the index of the entry in it.
    fn find_entry(&mut self, node: Node, kinds: &[&str]) -> Result<(Arc<Document>, usize)> {
        let [catalog, entry] = [node.text("catalogName")?, node.text("entryName")?];
        let documents = self.find_catalog(node, &catalog)?;
        let is_of_kind = |it: &Element| kinds.contains(&&*it.name);
        for document in &documents {
            let is_meant = |it: &Element| is_of_kind(it) && it.attribute("name") == Some(&entry);
            if let Some(index) = entries_of(document).iter().position(is_meant) {
                if !self.board.files.iter().any(|it| *it == *document.path) {
                    self.board.files.push(document.path.to_path_buf());
                }
                return Ok((document.clone(), index));
            }
        }
        let entries = documents.iter().flat_map(|it| entries_of(it)).filter(|it| is_of_kind(it));
        let hint = did_you_mean(&entry, entries.filter_map(|it| it.attribute("name")));
        let path = documents[0].path.display();
        let kinds = kinds.join("> or <");
        Err(node.error(format!("{path} has no <{kinds}> `{}`{hint}", shortened(&entry))))
    }

    /// The files that hold a catalog of this name, or else have its name: at least one.
    fn find_catalog(&self, node: Node, name: &str) -> Result<Vec<Arc<Document>>> {
        let mut places = Vec::new();
        let mut documents = Vec::new();
        let mut broken = None;
        for folder in &self.folders {
            let files = self.library.files_in(folder);
            let why = files.as_ref().err().map(|error| format!(" ({})", error.cause));
            places.push(format!("{}{}", folder.display(), why.unwrap_or_default()));
            for path in files.iter().flat_map(|it| it.iter()) {
                match self.library.document(path) {
                    Ok(document) => documents.push(document),
                    Err(error) => broken = broken.or(Some(error)),
                }
            }
        }
        let is_called = |it: &&Arc<Document>| catalog_name(it) == Some(name);
        let is_filed = |it: &&Arc<Document>| {
            catalog_name(it).is_some() && it.path.file_stem().is_some_and(|stem| stem == name)
        };
        let found = documents.iter().filter(is_called).chain(documents.iter().filter(is_filed));
        let found: Vec<_> = found.cloned().collect();
        if !found.is_empty() {
            return Ok(found);
        }
        let hint = did_you_mean(name, documents.iter().filter_map(|it| catalog_name(it)));
        let place = match places.is_empty() {
            true => ", as <CatalogLocations> names no folder".into(),
            false => format!(" in {}", places.join(", nor in ")),
        };
        let missing =
            || node.error(format!("there is no catalog `{}`{place}{hint}", shortened(name)));
        Err(broken.unwrap_or_else(missing))
    }
}

fn catalog_name(document: &Document) -> Option<&str> {
    Some(document.root.child("Catalog")?.attribute("name").unwrap_or_default())
}

fn entries_of(document: &Document) -> &[Element] {
    document.root.child("Catalog").map_or(&[], |catalog| &catalog.children)
}
