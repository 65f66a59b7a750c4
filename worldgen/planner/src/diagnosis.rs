//! Finds out why there is no road, and what would let one through.

use crate::costs::CostModel;
use crate::route::{SearchTask, Taken};
use crate::search::connects;
use crate::settings::Weighting;
use crate::{Ground, Heuristic, Method, Neighbourhood, Obstacle, Settings, Term};

const MAX_SPAN: f64 = 30_000.0;
const CAUSEWAY_WEIGHT: f64 = 20.0;
/// The factors by which a limit is relaxed, one after another.
const RELAXATIONS: [f64; 4] = [1.25, 1.5, 2.0, 3.0];
/// No car turns more tightly than this, in metres.
const MIN_RADIUS: f64 = 8.0;
const MAX_REMEDIES: usize = 2;

/// Advice, and the settings that follow it.
type Remedy = (String, Settings);

/// Which limit blocks a search that has found nothing.
pub(crate) fn obstacle(model: &CostModel, task: &SearchTask, cell: f64) -> Obstacle {
    let settings = model.settings;
    let ground = model.ground;
    let passes = |ground, settings| connects(&CostModel::new(ground, settings), task, cell);
    let anything = Settings { max_grade: 1e3, max_earthwork: 1e4, ..settings.clone() };
    if passes(ground, settings) {
        Obstacle::Radius { limit: settings.min_radius }
    } else if passes(ground, &anything) {
        Obstacle::Grade { limit: settings.max_grade }
    } else if connects(
        &CostModel::new(ground, &anything),
        &SearchTask { taken: Taken::default(), ..task.clone() },
        cell,
    ) {
        Obstacle::OwnRoad
    } else if passes(Ground { water_level: None, ..ground }, &anything) {
        Obstacle::Water
    } else {
        Obstacle::Forbidden
    }
}

/// Changes of settings that have been tried, and `gives_a_road`. Of each kind it is the mildest.
pub(crate) fn remedies(
    obstacle: &Obstacle,
    settings: &Settings,
    gives_a_road: impl Fn(&Settings) -> bool,
) -> Vec<String> {
    let mildest = |kind: Vec<Remedy>| {
        let mut changes = kind.into_iter().filter(|(_, changed)| changed != settings);
        changes.find(|(_, changed)| gives_a_road(changed)).map(|(advice, _)| advice)
    };
    let mut kinds = vec![searches(settings), structures(settings)];
    match obstacle {
        Obstacle::Forbidden | Obstacle::OwnRoad => kinds.truncate(0),
        Obstacle::Water => kinds.push(vec![causeway(settings)]),
        Obstacle::Grade { .. } => kinds.push(grades(settings)),
        _ => kinds.extend([radii(settings), grades(settings), earthworks(settings)]),
    }
    let found: Vec<_> = kinds.into_iter().filter_map(mildest).take(MAX_REMEDIES).collect();
    if found.is_empty() { Vec::from_iter(mildest(all_at_once(settings))) } else { found }
}

fn searches(settings: &Settings) -> Vec<Remedy> {
    let mut remedies = Vec::new();
    if let Some(Method::Greedy | Method::Sequential) = settings.method {
        let exact = Settings { method: None, heuristic: Heuristic::Admissible, ..settings.clone() };
        remedies.push(("leave out --method".into(), exact));
    }
    let neighbourhood = Neighbourhood::default();
    let reach = None;
    let steps = Settings { neighbourhood, reach, ..settings.clone() };
    remedies.push(("leave out --neighbourhood and --reach".into(), steps));
    remedies
}

fn structures(settings: &Settings) -> Vec<Remedy> {
    let both = Settings { tunnels: true, bridges: true, ..settings.clone() };
    let mut longer = both.clone();
    longer.tunnel.max_length = MAX_SPAN;
    longer.bridge.max_length = MAX_SPAN;
    let mut remedies = vec![
        ("allow --tunnels".into(), Settings { tunnels: true, ..settings.clone() }),
        ("allow --bridges".into(), Settings { bridges: true, ..settings.clone() }),
    ];
    if !settings.tunnels && !settings.bridges {
        remedies.push(("allow --tunnels and --bridges".into(), both));
    }
    let advice = "allow --tunnels and --bridges with a greater --tunnel-length and --bridge-length";
    remedies.push((advice.into(), longer));
    remedies
}

fn causeway(settings: &Settings) -> Remedy {
    let mut changed = settings.clone();
    let weighting = Weighting { weight: Some(CAUSEWAY_WEIGHT), ..Weighting::default() };
    changed.costs.insert(Term::Water, weighting);
    (format!("give water a cost with --weight water={CAUSEWAY_WEIGHT}, for a causeway"), changed)
}

fn relaxed(settings: &Settings, factor: f64) -> Settings {
    Settings {
        max_grade: (settings.max_grade * factor * 100.0 - 1e-6).ceil() / 100.0,
        min_radius: (settings.min_radius / factor).round().max(MIN_RADIUS.min(settings.min_radius)),
        max_earthwork: (settings.max_earthwork * factor).ceil(),
        stated: settings.stated.with(true, true),
        ..settings.clone()
    }
}

fn grades(settings: &Settings) -> Vec<Remedy> {
    let grades = RELAXATIONS.map(|factor| relaxed(settings, factor).max_grade);
    let remedy = |max_grade| {
        let stated = settings.stated.with(true, false);
        (
            format!("raise --max-grade to {max_grade}"),
            Settings { max_grade, stated, ..settings.clone() },
        )
    };
    grades.map(remedy).into()
}

fn radii(settings: &Settings) -> Vec<Remedy> {
    let radii = [1.5, 3.0].map(|factor| relaxed(settings, factor).min_radius);
    let remedy = |min_radius| {
        let stated = settings.stated.with(false, true);
        (
            format!("lower --min-radius to {min_radius}"),
            Settings { min_radius, stated, ..settings.clone() },
        )
    };
    radii.map(remedy).into()
}

fn earthworks(settings: &Settings) -> Vec<Remedy> {
    let max_earthwork = relaxed(settings, 2.0).max_earthwork;
    vec![(
        format!("raise --max-earthwork to {max_earthwork}"),
        Settings { max_earthwork, ..settings.clone() },
    )]
}

fn all_at_once(settings: &Settings) -> Vec<Remedy> {
    let remedy = |factor| {
        let changed = Settings { tunnels: true, bridges: true, ..relaxed(settings, factor) };
        let Settings { max_grade, min_radius, max_earthwork, .. } = changed;
        let limits = format!(
            "--max-grade {max_grade} --min-radius {min_radius} --max-earthwork {max_earthwork}"
        );
        (format!("use all of {limits} --tunnels --bridges"), changed)
    };
    [1.5, 3.0].map(remedy).into()
}
