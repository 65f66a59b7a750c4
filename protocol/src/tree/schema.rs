//! The entities of the tree, and the lookup of values by path.

use std::collections::BTreeMap;
use std::sync::Arc;

use autosim_files::nearest;
use serde::{Deserialize, Serialize};

use super::{Access, Layout, ValueSpec};

/// The id of an entity.
///
/// Never used twice in one run. Ids grow in the order that entities were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EntityId(pub u32);

impl EntityId {
    /// The entity `world`, which has the time and other values that belong to no one.
    pub const WORLD: Self = Self(0);
}

/// The id of a [`Layout`], which all entities of one type share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct LayoutId(pub u32);

/// One value in the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId {
    pub entity: EntityId,
    /// An index into the values of the entity's layout.
    pub slot: u16,
}

/// What kind of thing an entity is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    World,
    /// A vehicle or a loose prop that a user added.
    Robot,
    Traffic,
    Pedestrian,
    Signal,
    /// The endless road, which a program may claim.
    Road,
    /// A car that stands by the curb, until it is hit or pulls out.
    Parked,
}

/// A top-level node of the tree: a robot, a traffic car, a pedestrian, a signal or the world.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entity {
    pub id: EntityId,
    /// The first word of its paths.
    pub name: String,
    pub role: Role,
    pub layout: LayoutId,
    /// sRGB.
    pub paint: [u8; 3],
}

/// One change to the tree's schema.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Change {
    /// Comes before the first entity that uses it.
    Layout(LayoutId, Arc<Layout>),
    Add(Entity),
    Remove(EntityId),
    /// A value that a program has published. It takes the entity's next slot.
    Publish(EntityId, ValueSpec),
}

/// The tree's schema: which entities there are, and which values each has.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TreeSchema {
    layouts: BTreeMap<LayoutId, Arc<Layout>>,
    entities: BTreeMap<EntityId, Entity>,
    by_name: BTreeMap<String, EntityId>,
    published: BTreeMap<EntityId, Vec<ValueSpec>>,
}

/// A path that names no value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("there is no `{path}`{}", nearest.as_ref().map_or(String::new(), |it| format!("; did you mean `{it}`?")))]
pub struct PathError {
    pub path: String,
    pub nearest: Option<String>,
}

impl TreeSchema {
    /// Follows one change.
    pub fn apply(&mut self, change: Change) {
        match change {
            Change::Layout(id, layout) => {
                self.layouts.insert(id, layout);
            }
            Change::Add(entity) => {
                self.apply(Change::Remove(entity.id));
                self.by_name.insert(entity.name.clone(), entity.id);
                self.entities.insert(entity.id, entity);
            }
            Change::Remove(id) => {
                if let Some(entity) = self.entities.remove(&id) {
                    self.by_name.remove(&entity.name);
                }
                self.published.remove(&id);
            }
            Change::Publish(id, spec) => self.published.entry(id).or_default().push(spec),
        }
    }

    /// The changes that make an empty schema equal to this one.
    pub fn to_changes(&self) -> Vec<Change> {
        let layouts = self.layouts.iter().map(|(&id, layout)| Change::Layout(id, layout.clone()));
        let published = self.published.iter().flat_map(|(&id, specs)| {
            specs.iter().map(move |spec| Change::Publish(id, spec.clone()))
        });
        layouts.chain(self.entities().cloned().map(Change::Add)).chain(published).collect()
    }

    /// All entities, in order of id.
    pub fn entities(&self) -> impl Iterator<Item = &Entity> {
        self.entities.values()
    }

    /// The entity with this id, unless it has left.
    pub fn entity(&self, id: EntityId) -> Option<&Entity> {
        self.entities.get(&id)
    }

    /// The entity of exactly this name.
    pub fn named(&self, name: &str) -> Option<&Entity> {
        self.entity(*self.by_name.get(name)?)
    }

    /// The layout with this id.
    pub fn layout(&self, id: LayoutId) -> Option<&Arc<Layout>> {
        self.layouts.get(&id)
    }

    /// The layout of an entity.
    pub fn layout_of(&self, entity: EntityId) -> Option<&Arc<Layout>> {
        self.layout(self.entity(entity)?.layout)
    }

    /// The values that programs have published under an entity. Their slots follow its layout's.
    pub fn published(&self, entity: EntityId) -> &[ValueSpec] {
        self.published.get(&entity).map_or(&[], Vec::as_slice)
    }

    /// The value that holds the drawing of an entity's program, if it has ever drawn.
    pub fn drawing_of(&self, entity: EntityId) -> Option<NodeId> {
        let index = self.published(entity).iter().position(|it| it.access == Access::Internal)?;
        let slot = u16::try_from(self.layout_of(entity)?.values.len() + index).ok()?;
        Some(NodeId { entity, slot })
    }

    /// The values that hold all programs' drawings.
    pub fn drawings(&self) -> impl Iterator<Item = NodeId> {
        self.published.keys().filter_map(|&entity| self.drawing_of(entity))
    }

    /// All of an entity's values, in order of slot.
    pub fn values_of(&self, entity: EntityId) -> impl Iterator<Item = (NodeId, &ValueSpec)> {
        let own = self.layout_of(entity).map_or(&[][..], |layout| &layout.values);
        let specs = own.iter().chain(self.published(entity));
        let values = (0..=u16::MAX).map(move |slot| NodeId { entity, slot }).zip(specs);
        values.filter(|(_, spec)| spec.access != Access::Internal)
    }

    /// The values at or below `path`, such as `ego`, `ego.chassis.gps` or `world.time`.
    pub fn find_below(&self, path: &str) -> Result<Vec<NodeId>, PathError> {
        let (name, within) = path.split_once('.').unwrap_or((path, ""));
        let values = self.named(name).into_iter().flat_map(|entity| self.values_of(entity.id));
        let below = values.filter(|(_, spec)| {
            let rest = spec.path.strip_prefix(within);
            within.is_empty() || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        });
        match below.map(|(node, _)| node).collect::<Vec<_>>() {
            nodes if nodes.is_empty() => self.find(path).map(|node| vec![node]),
            nodes => Ok(nodes),
        }
    }

    /// The names one level below `path`. Those below `""` are the entities'.
    pub fn names_below(&self, path: &str) -> Result<Vec<String>, PathError> {
        if path.is_empty() {
            return Ok(self.entities().map(|entity| entity.name.clone()).collect());
        }
        let mut names = Vec::new();
        for below in self.find_below(path)?.into_iter().filter_map(|node| self.path_of(node)) {
            let name = below[path.len()..].split('.').nth(1).map(str::to_owned);
            names.extend(name.filter(|name| !names.contains(name)));
        }
        Ok(names)
    }

    /// Finds an entity by its name.
    pub fn find_entity(&self, name: &str) -> Result<&Entity, PathError> {
        self.named(name).ok_or_else(|| PathError {
            path: name.to_owned(),
            nearest: nearest(name, self.by_name.keys().map(String::as_str)).map(str::to_owned),
        })
    }

    /// The description of a value.
    pub fn spec(&self, node: NodeId) -> Option<&ValueSpec> {
        let own = &self.layout_of(node.entity)?.values;
        let slot = usize::from(node.slot);
        own.get(slot).or_else(|| self.published(node.entity).get(slot - own.len()))
    }

    /// A value's whole path, such as `ego.chassis.drive.steer`.
    pub fn path_of(&self, node: NodeId) -> Option<String> {
        Some(format!("{}.{}", self.entity(node.entity)?.name, self.spec(node)?.path))
    }

    /// Finds a whole path, such as `ego.chassis.drive.steer`.
    pub fn find(&self, path: &str) -> Result<NodeId, PathError> {
        let (name, within) = path.split_once('.').unwrap_or((path, ""));
        let nearest = match self.named(name) {
            Some(entity) => match self.find_within(entity.id, within) {
                Ok(node) => return Ok(node),
                Err(error) => error.nearest.map(|within| format!("{name}.{within}")),
            },
            None => nearest(name, self.by_name.keys().map(String::as_str))
                .map(|found| format!("{found}{}", &path[name.len()..])),
        };
        Err(PathError { path: path.to_owned(), nearest })
    }

    /// Finds a path within an entity, such as `chassis.drive.steer`.
    pub fn find_within(&self, entity: EntityId, path: &str) -> Result<NodeId, PathError> {
        if let Some((node, _)) = self.values_of(entity).find(|(_, spec)| spec.path == path) {
            return Ok(node);
        }
        let paths = || self.values_of(entity).map(|(_, spec)| spec.path.as_str());
        let head = format!("{path}.");
        let tail = format!(".{path}");
        let found = paths().find(|it| it.starts_with(&head) || it.ends_with(&tail));
        let nearest = found.or_else(|| nearest(path, paths())).map(str::to_owned);
        Err(PathError { path: path.to_owned(), nearest })
    }
}
