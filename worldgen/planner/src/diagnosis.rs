//! Finds out why there is no road, by relaxing one limit at a time.

use crate::costs::Model;
use crate::route::Task;
use crate::search::connects;
use crate::{Ground, Obstacle, Settings};

const LONGEST_SPAN: f64 = 30_000.0;
/// Grades are tried to within this factor of the least that would do.
const GRADE_PRECISION: f64 = 1.15;

pub(crate) fn explain(model: &Model, task: &Task, cell: f64) -> Obstacle {
    let settings = model.settings;
    let passes_on =
        |ground: Ground, settings: Settings| connects(&Model::new(ground, &settings), task, cell);
    let passes = |change: &dyn Fn(&mut Settings)| {
        let mut changed = settings.clone();
        change(&mut changed);
        passes_on(model.ground, changed)
    };
    if passes(&|_| {}) {
        return Obstacle::Radius { limit: settings.min_radius };
    }
    let mut remedies = structures_that_help(settings, &passes);
    let dry = Ground { water_level: None, ..model.ground };
    let anything = Settings { max_grade: 1e3, max_earthwork: 1e4, ..settings.clone() };
    if !passes_on(model.ground, anything.clone()) {
        remedies.push("give water a cost with --weight water=20, for a causeway".into());
        return if passes_on(dry, anything) {
            Obstacle::Water { remedies }
        } else {
            Obstacle::Forbidden
        };
    }
    if let Some(grade) = least_grade(settings.max_grade, |grade| passes(&|it| it.max_grade = grade))
    {
        remedies.push(format!("raise --max-grade to about {:.2}", (grade * 100.0).ceil() / 100.0));
    }
    if remedies.is_empty() {
        remedies.push("raise both --max-grade and --max-earthwork, or move an end".into());
    }
    Obstacle::Grade { limit: settings.max_grade, remedies }
}

type Trial<'a> = &'a dyn Fn(&dyn Fn(&mut Settings)) -> bool;

fn structures_that_help(settings: &Settings, passes: Trial) -> Vec<String> {
    let longer = |it: &mut Settings| {
        (it.tunnels, it.bridges, it.span_share) = (true, true, 1.0);
        (it.tunnel.max_length, it.bridge.max_length) = (LONGEST_SPAN, LONGEST_SPAN);
    };
    let remedy = if !settings.tunnels && passes(&|it| it.tunnels = true) {
        "allow --tunnels"
    } else if !settings.bridges && passes(&|it| it.bridges = true) {
        "allow --bridges"
    } else if passes(&|it| (it.tunnels, it.bridges) = (true, true)) {
        "allow both --tunnels and --bridges"
    } else if passes(&longer) {
        "allow --tunnels and --bridges with a greater --tunnel-length and --bridge-length"
    } else {
        return Vec::new();
    };
    vec![remedy.into()]
}

fn least_grade(mut failing: f64, passes: impl Fn(f64) -> bool) -> Option<f64> {
    let mut passing = Some(1.0).filter(|&grade| passes(grade))?;
    while passing / failing > GRADE_PRECISION {
        let middle = (passing * failing).sqrt();
        *(if passes(middle) { &mut passing } else { &mut failing }) = middle;
    }
    Some(passing)
}
