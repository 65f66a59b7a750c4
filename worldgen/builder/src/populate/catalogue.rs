//! What may be put on each kind of land.

use std::collections::BTreeMap;

use autosim_files::within;
use serde::Deserialize;

/// The buildings and trees that [`populate`](super::populate) may add, by land use.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Catalogue {
    #[serde(default)]
    pub(super) unmapped: String,
    pub(super) landuse: BTreeMap<String, Style>,
}

/// What is added on one land use, and how it is spaced.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Style {
    pub street_distance: f64,
    pub spacing: f64,
    pub tree_spacing: f64,
    pub tree_rows: u8,
    pub buildings: Vec<Item>,
    pub trees: Vec<Item>,
}

/// A building, or a tree, which has no width or depth.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Item {
    pub width: f64,
    pub depth: f64,
    pub weight: f64,
    pub tags: BTreeMap<String, String>,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            street_distance: 4.0,
            spacing: 6.0,
            tree_spacing: 20.0,
            tree_rows: 1,
            buildings: Vec::new(),
            trees: Vec::new(),
        }
    }
}

impl Default for Item {
    fn default() -> Self {
        Self { width: 0.0, depth: 0.0, weight: 1.0, tags: BTreeMap::new() }
    }
}

impl Catalogue {
    /// The bundled catalogue, as TOML.
    pub const BUNDLED: &str = include_str!("catalogue.toml");

    /// Sets the distance to the street, or between buildings, for every land use.
    pub fn set_distances(&mut self, street_distance: Option<f64>, spacing: Option<f64>) {
        for style in self.landuse.values_mut() {
            style.street_distance = street_distance.unwrap_or(style.street_distance);
            style.spacing = spacing.unwrap_or(style.spacing);
        }
    }

    /// Refuses, with the cause, a number that nothing could be placed with.
    pub(super) fn validate(&self) -> Result<(), String> {
        if !self.unmapped.is_empty() && !self.landuse.contains_key(&self.unmapped) {
            return Err(format!(
                "`unmapped` names [landuse.{}], which is not there",
                self.unmapped
            ));
        }
        self.landuse.iter().try_for_each(|(name, style)| {
            style.validate().map_err(|cause| format!("in [landuse.{name}], {cause}"))
        })
    }
}

impl Style {
    fn validate(&self) -> Result<(), String> {
        within("street_distance", self.street_distance, 0.0..=100.0)?;
        within("spacing", self.spacing, 0.0..=200.0)?;
        within("tree_spacing", self.tree_spacing, 2.0..=500.0)?;
        within("tree_rows", f64::from(self.tree_rows), 0.0..=20.0)?;
        for building in &self.buildings {
            within("width", building.width, 2.0..=300.0)?;
            within("depth", building.depth, 2.0..=300.0)?;
        }
        let mut items = self.buildings.iter().chain(&self.trees);
        items.try_for_each(|item| within("weight", item.weight, 0.001..=1e6))
    }
}

/// One of `items`, by their weights.
pub(super) fn choose<'a>(items: &'a [Item], random: &mut fastrand::Rng) -> Option<&'a Item> {
    let mut left = random.f64() * items.iter().map(|item| item.weight).sum::<f64>();
    items.iter().find(|item| {
        left -= item.weight;
        left <= 0.0
    })
}
