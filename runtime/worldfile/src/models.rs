//! Static models, placed by a world file's `[[model]]` or by an OSM node's `autosim:model`.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use autosim_builder::{Placement, place_models};
use autosim_files::FileError;
use autosim_mesh_import::Up;
use autosim_osm::{Node, OsmData};
use autosim_world::{Defect, ModelId, Surface, WorldParts};
use glam::DVec2;
use serde::Deserialize;
use serde::de::value::StrDeserializer;

use crate::spec::{InputFiles, WorldSpec};

/// In metres, from the world's origin and from a model's own.
const MAX_DISTANCE: f64 = 1e6;
const MAX_MODEL_RADIUS: f64 = 2000.0;

/// A world file's `[[model]]`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ModelTable {
    file: PathBuf,
    position: Option<DVec2>,
    /// The id of a node of the map, in place of a position.
    node: Option<i64>,
    #[serde(default)]
    lift: f64,
    #[serde(default)]
    yaw_deg: f64,
    scale: Option<f64>,
    #[serde(default)]
    up: Up,
    #[serde(default)]
    surface: Surface,
}

impl ModelTable {
    /// Checks the model's position, yaw and scale.
    pub fn validate(&self) -> Result<(), &'static str> {
        let near = |metres: f64| metres.abs() < MAX_DISTANCE;
        if self.position.is_some() == self.node.is_some() {
            Err("a model needs either `position` or `node`")
        } else if !(self.position.is_none_or(|it| near(it.length())) && near(self.lift)) {
            Err("a model must stand within 1,000 km of the origin")
        } else if !(self.yaw_deg.is_finite() && self.scale.is_none_or(|it| it > 0.0)) {
            Err("a model's yaw must be a number, and its scale one above 0")
        } else {
            Ok(())
        }
    }

    /// What a node's tags ask for. `folder` is the map's, and a map may name no file outside it.
    fn of_node(node: &Node, file: &str, folder: &Path) -> Result<Self, String> {
        let stays_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        if !Path::new(file).components().all(stays_inside) {
            return Err(format!("`{file}` is not within the map's folder"));
        }
        let number = |key: &str| {
            let parse =
                |text: &str| text.parse().map_err(|_| format!("{key}={text} is not a number"));
            node.tags.get(key).map(parse).transpose()
        };
        let surface = node.tags.get("autosim:surface").map(|name| {
            let name = StrDeserializer::<serde::de::value::Error>::new(name);
            Surface::deserialize(name).map_err(|cause| format!("autosim:surface has an {cause}"))
        });
        let table = Self {
            surface: surface.transpose()?.unwrap_or_default(),
            file: folder.join(file),
            position: None,
            node: Some(node.id),
            lift: number("autosim:lift")?.unwrap_or(0.0),
            // OSM's direction is a compass bearing.
            yaw_deg: number("direction")?.map_or(0.0, |bearing: f64| 90.0 - bearing),
            scale: number("autosim:scale")?,
            up: if node.tags.get("autosim:up") == Some("z") { Up::Z } else { Up::Y },
        };
        table.validate()?;
        Ok(table)
    }
}

/// Adds the static models to `parts`. A fault in a world file's model is an error. One in a map's
/// is a warning, like its other faults.
pub(crate) fn place(
    spec: &WorldSpec,
    map: &OsmData,
    parts: WorldParts,
    inputs: &InputFiles,
) -> Result<WorldParts, FileError> {
    let mut placer =
        ModelPlacer { spec, map, inputs, parts, known: BTreeMap::new(), placements: Vec::new() };
    spec.settings.models.iter().try_for_each(|table| placer.add(table))?;
    let folder =
        spec.settings.map.as_ref().and_then(|it| it.file.parent()).unwrap_or(Path::new(""));
    for node in &map.nodes {
        let Some(file) = node.tags.get("autosim:model") else { continue };
        let table = ModelTable::of_node(node, file, folder);
        if let Err(cause) =
            table.and_then(|it| placer.add(&it).map_err(|error| placer.describe(error)))
        {
            let message = format!("its model is left out: {cause}");
            placer
                .parts
                .info
                .warnings
                .push(Defect { element: format!("node {}", node.id), message });
        }
    }
    Ok(place_models(placer.parts, &placer.placements))
}

/// A model's file, its up axis and the number of its surface.
type ModelKey = (PathBuf, Up, u8);

/// The models that have been read so far, and their placements.
struct ModelPlacer<'a> {
    spec: &'a WorldSpec,
    map: &'a OsmData,
    inputs: &'a InputFiles,
    parts: WorldParts,
    /// Each file is read once for each surface: its model and how far that reaches, or its fault.
    known: BTreeMap<ModelKey, Result<(ModelId, f64), FileError>>,
    placements: Vec<Placement>,
}

impl ModelPlacer<'_> {
    fn add(&mut self, table: &ModelTable) -> Result<(), FileError> {
        let place = match (table.position, table.node.and_then(|id| self.map.node(id))) {
            (Some(position), _) => position,
            (_, Some(node)) => self.parts.info.projection().project(node.place),
            _ => DVec2::NAN,
        };
        if !place.is_finite() || place.length() > MAX_DISTANCE {
            let cause = format!("node {} is not on the map", table.node.unwrap_or_default());
            return Err(FileError::new(&self.spec.path, cause));
        }
        let path = self.spec.folder.join(&table.file);
        let scale = table.scale.unwrap_or(1.0);
        let key = (path.clone(), table.up, table.surface as u8);
        let known = self.known.get(&key).cloned().unwrap_or_else(|| self.read(&path, table));
        self.known.insert(key, known.clone());
        let (model, radius) = known?;
        if radius * scale > MAX_MODEL_RADIUS {
            let cause = format!(
                "it reaches {:.0} m from its origin, and the limit is {MAX_MODEL_RADIUS} m; if it is in \
                 millimetres, give it a scale of 0.001",
                radius * scale
            );
            return Err(FileError::new(path, cause));
        }
        let yaw = table.yaw_deg.to_radians();
        self.placements.push(Placement { model, place, lift: table.lift, yaw, scale });
        Ok(())
    }

    fn read(&mut self, path: &Path, table: &ModelTable) -> Result<(ModelId, f64), FileError> {
        let loaded = autosim_mesh_import::read(path, table.up, &|path| self.inputs.read(path))?;
        for warning in loaded.warnings {
            let message = format!("a model is left plain: {}", self.describe(warning));
            self.parts.info.warnings.push(Defect { element: String::new(), message });
        }
        let radius = loaded.model.corners().flatten().map(|it| it.length()).fold(0.0, f32::max);
        self.parts.models.push(loaded.model);
        let surfaces = &mut self.parts.info.model_surfaces;
        surfaces.resize(self.parts.models.len() - 1, Surface::default());
        surfaces.push(table.surface);
        Ok((ModelId(self.parts.models.len() as u32 - 1), radius.into()))
    }

    /// Warnings are part of the World, which must not depend on where its files lie.
    fn describe(&self, error: FileError) -> String {
        FileError { path: self.spec.folder.relative(&error.path).to_owned(), ..error }.to_string()
    }
}
