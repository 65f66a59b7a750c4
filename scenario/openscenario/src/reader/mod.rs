//! From a scenario's XML, with values for its parameters, to its [`Storyboard`].

mod actions;
mod catalog;
mod conditions;
mod elements;
mod entities;
mod environment;
mod expression;
mod node;
mod parameters;
mod positions;
mod references;
mod signals;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use autosim_files::{FileError, did_you_mean};

pub(crate) use self::node::{Node, Scope, Session};
use self::parameters::{Overrides, TYPES};
use self::references::Reference;
use crate::library::beside;
use crate::model::{ElementId, ObjectId, Origin, Storyboard, Value, VariableId};
use crate::xml::{Document, shortened};
use crate::{Assignment, Library};

type Result<T> = std::result::Result<T, FileError>;

/// The state of reading one permutation.
struct Reader<'a> {
    library: &'a Library,
    /// What has been read so far.
    board: Storyboard,
    /// The folders of catalogs.
    folders: Vec<PathBuf>,
    /// How deep within entries of catalogs it is, and how much of them it has read.
    depth: usize,
    expanded: usize,
    /// The members of each entity and of each selection of them.
    members: BTreeMap<String, Vec<ObjectId>>,
    variables: BTreeMap<(Store, String), VariableId>,
    references: Vec<Reference>,
    /// The element whose triggers are being read.
    current: ElementId,
}

/// The kinds of name that a value can have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Store {
    Parameter,
    Variable,
    Monitor,
}

pub(crate) fn read(
    library: &Library,
    document: &Document,
    values: &[Assignment],
    session: &Session,
) -> Result<Storyboard> {
    let overrides = overrides_of(values);
    let scope = Scope::of(document, &document.root, session);
    let description = scope.root().header()?;
    let scope = scope.declared(&overrides)?;
    let root = scope.root();
    scope.undeclared(&overrides).into_iter().for_each(|cause| root.warn(cause));

    let mut reader = Reader::new(library, document, description);
    reader.declare_variables(root)?;
    reader.catalog_locations(root)?;
    reader.road_network(root.child("RoadNetwork")?)?;
    reader.entities(root.child("Entities")?)?;
    reader.storyboard(root.child("Storyboard")?)?;
    scope.check_all_read()?;
    reader.resolve_references(session)?;
    Ok(Storyboard { warnings: session.warnings(), ..reader.board })
}

/// The first of a scenario's constraints that these values break.
pub(crate) fn broken_constraint(
    document: &Document,
    values: &[Assignment],
) -> Result<Option<FileError>> {
    let session = Session::default();
    let mut scope = Scope::of(document, &document.root, &session);
    scope.declare(&overrides_of(values))?;
    scope.broken_constraint()
}

fn overrides_of(values: &[Assignment]) -> Overrides {
    values.iter().map(|(name, text)| (name.clone(), Value::Text(text.clone()))).collect()
}

impl<'a> Reader<'a> {
    fn new(library: &'a Library, document: &Document, description: String) -> Self {
        let board = Storyboard {
            path: document.path.clone(),
            description,
            map: None,
            roads: Arc::default(),
            objects: Vec::new(),
            trailers: Vec::new(),
            variables: Vec::new(),
            signal_controllers: Vec::new(),
            init: Vec::new(),
            elements: Vec::new(),
            references: Vec::new(),
            warnings: Vec::new(),
            files: vec![document.path.to_path_buf()],
        };
        Self {
            library,
            board,
            folders: Vec::new(),
            depth: 0,
            expanded: 0,
            members: BTreeMap::new(),
            variables: BTreeMap::new(),
            references: Vec::new(),
            current: ElementId::ROOT,
        }
    }

    fn declare_variables(&mut self, root: Node) -> Result<()> {
        for node in root.all_in("VariableDeclarations", "VariableDeclaration") {
            let name = node.reference("name")?;
            let value = node.word("variableType", TYPES)?.convert(&name, &node.required("value")?);
            let id = self.add_variable(value.map_err(|why| node.error(why))?);
            self.variables.insert((Store::Variable, name), id);
        }
        for node in root.all_in("MonitorDeclarations", "MonitorDeclaration") {
            let id = self.add_variable(Value::Flag(node.flag("value")?));
            self.variables.insert((Store::Monitor, node.reference("name")?), id);
        }
        Ok(())
    }

    fn add_variable(&mut self, value: Value) -> VariableId {
        self.board.variables.push(value);
        VariableId(self.board.variables.len() - 1)
    }

    /// The variable, monitor or parameter that an attribute names.
    fn variable(&mut self, node: Node, attribute: &str, store: Store) -> Result<VariableId> {
        let mut name = node.reference(attribute)?;
        if store == Store::Parameter {
            let value = node.scope.parameter(&name).map_err(|why| node.error(why))?;
            // Only the file's own parameters can be set, so that any other is a constant.
            if node.scope.declaring(&name).is_some_and(|scope| scope.parent.is_some()) {
                return Ok(self.add_variable(value));
            } else if !self.variables.contains_key(&(store, name.clone())) {
                let id = self.add_variable(value);
                self.variables.insert((store, name.clone()), id);
            }
        } else if !self.variables.contains_key(&(store, name.clone())) {
            name = node.text(attribute)?;
        }
        self.variables.get(&(store, name.clone())).copied().ok_or_else(|| {
            let names = self.variables.keys().filter(|it| it.0 == store).map(|it| it.1.as_str());
            node.error(format!(
                "`{}` is not declared{}",
                shortened(&name),
                did_you_mean(&name, names)
            ))
        })
    }

    fn road_network(&mut self, node: Node) -> Result<()> {
        if let Some(file) = node.optional("LogicFile") {
            let named = file.text("filepath")?;
            if !named.trim().is_empty() {
                self.load_map(&named, file.origin())?;
            }
        }
        if let Some(file) = node.optional("SceneGraphFile")
            && !file.raw("filepath").unwrap_or_default().trim().is_empty()
        {
            file.warn("<SceneGraphFile> is not drawn; the scenery is made from the map");
        }
        // It only says which part of the map need be loaded.
        node.all("UsedArea").for_each(Node::ignore);
        self.signal_controllers(node)
    }

    /// The map is where the file says, or else beside the file.
    fn load_map(&mut self, named: &str, origin: Origin) -> Result<()> {
        let stated = beside(&origin.path, named);
        let name = stated.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut places = vec![stated, beside(&origin.path, &name)];
        places.extend((!name.contains('.')).then(|| beside(&origin.path, &(name + ".xodr"))));
        places.dedup();
        let Some(path) = places.iter().find(|path| self.library.has(path)) else {
            let places: Vec<_> = places.iter().map(|it| it.display().to_string()).collect();
            return Err(origin.error(format!("its map is not at {}", places.join(", nor at "))));
        };
        self.board.roads = self.library.map(path)?;
        self.board.files.push(path.clone());
        self.board.map = Some((path.clone(), origin));
        Ok(())
    }
}
