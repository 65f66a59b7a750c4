//! The live node tree: search, values, actuators to set, and a switch to plot each number.
//!
//! Only the rows on the screen are laid out and read, so a tree of any size costs the same.

use std::collections::BTreeSet;

use autosim_protocol::tree::{Access, Entity, EntityId, Kind, NodeId, Role, Value, ValueSpec};
use eframe::egui::{self, Align, Layout, RichText, Ui};

use super::plots::Plots;
use crate::tree_view::TreeView;

const ROW_HEIGHT: f32 = 20.0;
const INDENT: f32 = 12.0;
/// A search lists at most this many values.
const MAX_MATCHES: usize = 2000;
const GROUPS: [(Role, &str); 4] = [
    (Role::Traffic, "traffic"),
    (Role::Parked, "parked cars"),
    (Role::Pedestrian, "pedestrians"),
    (Role::Signal, "signals"),
];

/// The panel that browses and edits the node tree.
#[derive(Default)]
pub(super) struct Inspector {
    search: String,
    /// The paths of the branches that are open.
    open: BTreeSet<String>,
    /// The value being edited, as it stands.
    editing: Option<(NodeId, f64)>,
}

/// One line of the inspector.
struct Row {
    depth: usize,
    name: String,
    item: Item,
}

/// What a row stands for.
enum Item {
    Branch { path: String, entity: Option<EntityId> },
    Leaf(NodeId),
}

impl Inspector {
    /// Opens the branches above a value.
    pub fn reveal(&mut self, path: &str) {
        self.open.extend(path.match_indices('.').map(|(end, _)| path[..end].to_owned()));
    }

    /// Gives the entity that the user chose to follow, if any.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        tree_view: &mut TreeView,
        plots: &mut Plots,
    ) -> Option<EntityId> {
        let search =
            egui::TextEdit::singleline(&mut self.search).hint_text("Search, such as: ego steer");
        ui.add(search.desired_width(f32::INFINITY));
        let rows = if self.search.trim().is_empty() {
            self.tree(tree_view)
        } else {
            self.matches(tree_view)
        };
        if rows.is_empty() {
            ui.weak("No path has all those words.");
        }
        let mut followed = None;
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.spacing_mut().button_padding.y = 1.0;
        egui::ScrollArea::vertical().auto_shrink(false).show_rows(
            ui,
            ROW_HEIGHT,
            rows.len(),
            |ui, shown| {
                for row in &rows[shown] {
                    let size = egui::vec2(ui.available_width() - 10.0, ROW_HEIGHT);
                    ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), |ui| {
                        ui.set_min_height(ROW_HEIGHT);
                        match &row.item {
                            Item::Branch { path, entity } => {
                                followed = self.branch(ui, row, path, *entity).or(followed)
                            }
                            Item::Leaf(node) => {
                                ui.push_id(node, |ui| self.leaf(ui, row, *node, tree_view, plots))
                                    .inner
                            }
                        }
                    });
                }
            },
        );
        followed
    }

    fn matches(&self, tree_view: &TreeView) -> Vec<Row> {
        let search = self.search.to_lowercase();
        let schema = tree_view.schema();
        let rows = schema.entities().flat_map(|entity| {
            tree_view.schema().values_of(entity.id).map(move |(node, spec)| Row {
                depth: 0,
                name: format!("{}.{}", entity.name, spec.path),
                item: Item::Leaf(node),
            })
        });
        let fits = |row: &Row| {
            search.split_whitespace().all(|word| row.name.to_lowercase().contains(word))
        };
        rows.filter(fits).take(MAX_MATCHES).collect()
    }

    fn tree(&self, tree_view: &TreeView) -> Vec<Row> {
        let mut rows = Vec::new();
        let entities = || tree_view.schema().entities();
        for entity in
            entities().filter(|it| matches!(it.role, Role::World | Role::Road | Role::Robot))
        {
            self.add_entity(&mut rows, tree_view, entity, 0);
        }
        for (role, group) in GROUPS {
            let members: Vec<_> = entities().filter(|entity| entity.role == role).collect();
            // No entity's name has a space.
            let path = format!("all {group}");
            let open = self.open.contains(&path);
            if !members.is_empty() {
                let name = format!("{group} ({})", members.len());
                rows.push(Row { depth: 0, name, item: Item::Branch { path, entity: None } });
            }
            members
                .into_iter()
                .filter(|_| open)
                .for_each(|it| self.add_entity(&mut rows, tree_view, it, 1));
        }
        rows
    }

    fn add_entity(&self, rows: &mut Vec<Row>, tree_view: &TreeView, entity: &Entity, depth: usize) {
        let has_body = !matches!(entity.role, Role::World | Role::Road | Role::Signal);
        let item =
            Item::Branch { path: entity.name.clone(), entity: has_body.then_some(entity.id) };
        rows.push(Row { depth, name: entity.name.clone(), item });
        if self.open.contains(&entity.name) {
            let values: Vec<_> = tree_view
                .schema()
                .values_of(entity.id)
                .map(|(node, spec)| (node, spec.path.as_str()))
                .collect();
            self.add_values(rows, &entity.name, &values, depth + 1);
        }
    }

    /// Adds values by the rest of their paths below the branch `parent`.
    fn add_values(
        &self,
        rows: &mut Vec<Row>,
        parent: &str,
        values: &[(NodeId, &str)],
        depth: usize,
    ) {
        let mut branches = BTreeSet::new();
        for &(node, rest) in values {
            match rest.split_once('.') {
                None => rows.push(Row { depth, name: rest.to_owned(), item: Item::Leaf(node) }),
                Some((name, _)) if branches.insert(name) => {
                    let path = format!("{parent}.{name}");
                    let item = Item::Branch { path: path.clone(), entity: None };
                    rows.push(Row { depth, name: name.to_owned(), item });
                    if self.open.contains(&path) {
                        let below = values.iter().filter_map(|&(node, rest)| {
                            Some((node, rest.strip_prefix(name)?.strip_prefix('.')?))
                        });
                        self.add_values(rows, &path, &below.collect::<Vec<_>>(), depth + 1);
                    }
                }
                Some(_) => {}
            }
        }
    }

    fn branch(
        &mut self,
        ui: &mut Ui,
        row: &Row,
        path: &str,
        entity: Option<EntityId>,
    ) -> Option<EntityId> {
        let followed = entity.filter(|_| ui.small_button("follow").clicked());
        let symbol = if self.open.contains(path) { '−' } else { '+' };
        let name = name_of(ui, row, RichText::new(format!("{symbol} {}", row.name)).strong());
        if name.clicked() && !self.open.remove(path) {
            self.open.insert(path.to_owned());
        }
        followed
    }

    fn leaf(
        &mut self,
        ui: &mut Ui,
        row: &Row,
        node: NodeId,
        tree_view: &mut TreeView,
        plots: &mut Plots,
    ) {
        let Some(spec) = tree_view.schema().spec(node).cloned() else { return };
        if spec.access == Access::Drawn {
            ui.weak("see Cameras");
        } else {
            if !matches!(spec.kind, Kind::Text | Kind::Bytes) {
                let switch = ui.selectable_label(plots.has(node), RichText::new("plot").small());
                switch.clicked().then(|| plots.toggle(node));
            }
            ui.weak(&spec.unit);
            match tree_view.value(node) {
                Some(value) if spec.access == Access::Write && tree_view.can_set(node.entity) => {
                    self.editor(ui, node, &spec, value)
                        .inspect(|it| tree_view.set(node, it.clone()));
                }
                Some(value) => drop(ui.monospace(summary(&value))),
                None => drop(ui.weak("…")),
            }
        }
        let path = tree_view.schema().path_of(node).unwrap_or_default();
        name_of(ui, row, RichText::new(&row.name)).on_hover_text(format!("{path}\n{}", spec.about));
    }

    /// Gives the new value, if the user changed it.
    fn editor(
        &mut self,
        ui: &mut Ui,
        node: NodeId,
        spec: &ValueSpec,
        value: Value,
    ) -> Option<Value> {
        match value {
            Value::Bool(mut flag) => {
                ui.checkbox(&mut flag, "").changed().then_some(Value::Bool(flag))
            }
            Value::Text(mut text) => {
                let before = text.clone();
                egui::ComboBox::from_id_salt(node).selected_text(&before).show_ui(ui, |ui| {
                    for choice in &spec.choices {
                        ui.selectable_value(&mut text, choice.clone(), choice);
                    }
                });
                (text != before).then_some(Value::Text(text))
            }
            Value::Number(_) | Value::Integer(_) => {
                // While it is dragged, the server's answers lag behind the mouse.
                let held =
                    self.editing.take_if(|editing| editing.0 == node).map(|editing| editing.1);
                let mut number = held.or(value.as_number())?;
                let (low, high) = spec.range.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
                let speed = ((high - low) / 200.0).min(0.1);
                let field = egui::DragValue::new(&mut number)
                    .range(low..=high)
                    .speed(speed)
                    .fixed_decimals(if spec.kind == Kind::Integer { 0 } else { 3 });
                let field =
                    ui.add(field.clamp_existing_to_range(false).update_while_editing(false));
                if field.dragged() || field.has_focus() {
                    self.editing = Some((node, number));
                }
                field.changed().then_some(Value::Number(number))
            }
            _ => {
                ui.monospace(summary(&value));
                None
            }
        }
    }
}

/// The name at the left of a row, in the room that its value has left.
fn name_of(ui: &mut Ui, row: &Row, text: RichText) -> egui::Response {
    let name = ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
        ui.add_space(INDENT * row.depth as f32);
        ui.add(egui::Label::new(text).truncate().selectable(false).sense(egui::Sense::click()))
    });
    name.inner
}

fn summary(value: &Value) -> String {
    let list =
        |numbers: &[f64]| numbers.iter().map(|it| format!("{it:.2}")).collect::<Vec<_>>().join(" ");
    match value {
        Value::Bool(flag) => flag.to_string(),
        Value::Integer(integer) => integer.to_string(),
        Value::Number(number) if number.abs() < 1e9 => format!("{number:.4}"),
        Value::Number(number) => format!("{number:.3e}"),
        Value::Text(text) => text.chars().take(28).collect(),
        Value::Motion(motion) => list(&motion.position),
        Value::Numbers(numbers) if numbers.len() <= 4 => list(numbers),
        Value::Numbers(numbers) => format!("{} numbers", numbers.len()),
        Value::Floats(floats) => format!("{} numbers", floats.len()),
        Value::Labels(labels) => format!("{} labels", labels.len()),
        Value::Bytes(bytes) => format!("{} bytes", bytes.len()),
    }
}
