//! Plots of values from the node tree: a few numbers against time, or a long list against its index.

use std::collections::{BTreeMap, VecDeque};

use autosim_protocol::tree::{NodeId, Value};
use eframe::egui::Ui;
use egui_plot::{AxisHints, Corner, Legend, Line, Plot};

use crate::tree_view::TreeView;

/// How much of the past is kept, in simulated seconds.
const HISTORY: f64 = 30.0;
/// A value with more numbers than this is plotted against its index.
const MAX_SERIES: usize = 6;
/// A longer list shows only every second, third or so number.
const MAX_POINTS: usize = 4096;

/// The plotted values, each with its recent samples.
#[derive(Default)]
pub(super) struct Plots(BTreeMap<NodeId, VecDeque<(f64, Vec<f64>)>>);

impl Plots {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, node: NodeId) -> bool {
        self.0.contains_key(&node)
    }

    pub fn toggle(&mut self, node: NodeId) {
        if self.0.remove(&node).is_none() {
            self.0.insert(node, VecDeque::new());
        }
    }

    /// Reads each plotted value at simulated `time`.
    pub fn sample(&mut self, tree_view: &mut TreeView, time: f64) {
        self.0.retain(|&node, _| tree_view.schema().spec(node).is_some());
        for (&node, samples) in &mut self.0 {
            let Some(numbers) = tree_view.value(node).map(numbers_of) else { continue };
            // Scrubbing a recording back drops what is now the future.
            let kept =
                |then: f64| (time - HISTORY..time).contains(&then) && numbers.len() <= MAX_SERIES;
            samples.retain(|sample| kept(sample.0));
            samples.push_back((time, numbers));
        }
    }

    pub fn show(&mut self, ui: &mut Ui, tree_view: &TreeView) {
        let mut closed = None;
        ui.columns(self.0.len(), |columns| {
            for (ui, (&node, samples)) in columns.iter_mut().zip(&self.0) {
                ui.horizontal(|ui| {
                    closed = ui.small_button("×").clicked().then_some(node).or(closed);
                    ui.label(tree_view.schema().path_of(node).unwrap_or_default());
                    ui.weak(tree_view.schema().spec(node).map_or("", |spec| &spec.unit));
                });
                let lines = lines_of(samples);
                let mut plot = Plot::new(node)
                    .allow_drag(false)
                    .allow_zoom(false)
                    .allow_scroll(false)
                    .custom_x_axes(vec![AxisHints::new_x().label_spacing(25.0..=40.0)])
                    .custom_y_axes(vec![AxisHints::new_y().label_spacing(10.0..=16.0)]);
                if lines.len() > 1 {
                    plot = plot.legend(Legend::default().position(Corner::LeftTop));
                }
                plot.show(ui, |plot| lines.into_iter().for_each(|line| plot.line(line)));
            }
        });
        self.0.retain(|&node, _| Some(node) != closed);
    }
}

fn numbers_of(value: Value) -> Vec<f64> {
    match value {
        Value::Numbers(numbers) => numbers,
        Value::Floats(floats) => floats.into_iter().map(f64::from).collect(),
        Value::Labels(labels) => labels.into_iter().map(f64::from).collect(),
        Value::Motion(motion) => motion.position.to_vec(),
        value => value.as_number().into_iter().collect(),
    }
}

fn lines_of(samples: &VecDeque<(f64, Vec<f64>)>) -> Vec<Line<'static>> {
    let line = |name: usize, points: &mut dyn Iterator<Item = [f64; 2]>| {
        Line::new(
            format!("[{name}]"),
            points.filter(|point| point[1].is_finite()).collect::<Vec<_>>(),
        )
        .width(1.8)
    };
    let Some((_, latest)) = samples.back() else { return Vec::new() };
    if latest.len() > MAX_SERIES {
        let shown = latest.iter().enumerate().step_by(latest.len() / MAX_POINTS + 1);
        return vec![line(0, &mut shown.map(|(index, &number)| [index as f64, number]))];
    }
    let series =
        |at| line(at, &mut samples.iter().filter_map(|(time, all)| Some([*time, *all.get(at)?])));
    (0..latest.len()).map(series).collect()
}
