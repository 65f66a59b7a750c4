//! What came of a case, as plain data. Lengths are in metres, and times in simulated seconds.

use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::Case;

/// The verdict and the measurements of one case.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CaseResult {
    pub suite: String,
    /// As [`Case::name`].
    pub name: String,
    /// As [`Case::number`].
    pub number: usize,
    pub about: String,
    /// In order of time.
    pub failures: Vec<Failure>,
    /// What may have made a passed case test less than its author meant.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// Why it could not be run.
    pub error: Option<String>,
    /// A remote client was lost, or never came.
    pub remote_lost: bool,
    pub sim_seconds: f64,
    pub wall_seconds: f64,
    /// Of the simulation at the end, in hex.
    pub hash: String,
    /// Those under test.
    pub robots: Vec<RobotResult>,
    /// The last of the run's messages, with what programs logged.
    pub log: Vec<String>,
    /// Only a case that fails leaves one.
    pub recording: Option<PathBuf>,
    #[serde(rename = "sketch")]
    pub plot_data: PlotData,
}

/// One reason why a case failed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    /// The expectation's key, or `collision`, `goal` or `program`.
    pub kind: String,
    pub robot: String,
    pub what: String,
    pub time: f64,
    /// Where the robot was.
    pub position: [f64; 2],
}

/// The measurements of one robot under test.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RobotResult {
    pub name: String,
    pub program: String,
    pub distance: f64,
    /// To any other robot, traffic car or pedestrian.
    pub least_gap: Option<f64>,
    pub infractions: Vec<Infraction>,
    /// Only a robot with a goal has one.
    pub score: Option<Score>,
}

/// A robot's driving score for its route.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Score {
    /// Of the route, from 0 to 100.
    pub completion: f64,
    /// The completion, times each infraction's factor.
    pub driving_score: f64,
    pub arrived_at: Option<f64>,
}

/// An offence that lowers the driving score.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Infraction {
    PedestrianCollision,
    VehicleCollision,
    StaticCollision,
    RedLight,
    StopSign,
}

/// The data of a case's map and plots in the report.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PlotData {
    /// The south-west and north-east corners of the map.
    pub corners: [[f32; 2]; 2],
    /// Each lane's width and centre line.
    pub lanes: Vec<(f32, Vec<[f32; 2]>)>,
    pub buildings: Vec<Vec<[f32; 2]>>,
    pub attribution: String,
    pub times: Vec<f32>,
    pub tracks: Vec<Track>,
}

/// One robot or actor, at each of the plot data's times.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Track {
    pub name: String,
    #[serde(rename = "places")]
    pub positions: Vec<[f32; 2]>,
    pub speeds: Vec<f32>,
    /// Empty for an actor, and `None` while there is no one else.
    pub gaps: Vec<Option<f32>>,
    /// The corners of its box at the end.
    pub outline: Vec<[f32; 2]>,
    /// Empty without a goal.
    pub route: Vec<[f32; 2]>,
}

impl CaseResult {
    /// The result of a case that could not be run.
    pub fn of_error(case: &Case, error: impl fmt::Display) -> Self {
        let suite = case.suite.clone();
        let error = Some(error.to_string());
        Self { suite, name: case.name(), number: case.number, error, ..Self::default() }
    }

    /// Whether it ran, and nothing failed.
    pub fn passed(&self) -> bool {
        self.failures.is_empty() && self.error.is_none()
    }

    /// As [`Case::full_name`].
    pub fn full_name(&self) -> String {
        format!("{}::{}", self.suite, self.name)
    }

    /// The mean of its robots' driving scores, if any has one.
    pub fn driving_score(&self) -> Option<f64> {
        mean(self.robots.iter().filter_map(|robot| Some(robot.score?.driving_score)))
    }

    /// The mean over all cases that have a driving score.
    pub fn mean_driving_score(results: &[Self]) -> Option<f64> {
        mean(results.iter().filter_map(Self::driving_score))
    }

    /// What that mean is of, such as ` over 1 of 47 cases`, unless it is of all.
    pub fn scope_of_score(results: &[Self]) -> String {
        match results.iter().filter_map(Self::driving_score).count() {
            scored if scored == results.len() => String::new(),
            scored => format!(" over {scored} of {} cases", results.len()),
        }
    }

    /// A line for its error and for each failure.
    pub fn problems(&self) -> Vec<String> {
        self.error.iter().cloned().chain(self.failures.iter().map(Failure::to_string)).collect()
    }

    /// The command that replays its recording, for a POSIX shell.
    pub fn replay_command(&self) -> Option<String> {
        let path = self.recording.as_ref()?.to_string_lossy();
        let from_here = if path.starts_with('-') { "./" } else { "" };
        Some(match path.chars().all(|it| it.is_ascii_alphanumeric() || "/._-".contains(it)) {
            true => format!("autosim replay {from_here}{path}"),
            false => format!("autosim replay '{from_here}{}'", path.replace('\'', r"'\''")),
        })
    }
}

fn mean(numbers: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = numbers.fold((0.0, 0.0), |(sum, count), it| (sum + it, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

impl Infraction {
    /// Its factor on the score, as in the CARLA Leaderboard 2.0.
    pub fn factor(self) -> f64 {
        match self {
            Self::PedestrianCollision => 0.50,
            Self::VehicleCollision => 0.60,
            Self::StaticCollision => 0.65,
            Self::RedLight => 0.70,
            Self::StopSign => 0.80,
        }
    }
}

impl fmt::Display for Infraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::PedestrianCollision => "hit a pedestrian",
            Self::VehicleCollision => "hit a vehicle",
            Self::StaticCollision => "hit something fixed",
            Self::RedLight => "ran a red light",
            Self::StopSign => "ran a stop sign",
        })
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding 0 rids a rounded number of its minus sign.
        let [x, y] = self.position.map(|it| (it * 10.0).round() / 10.0 + 0.0);
        write!(f, "at {:.2} s, at {x:.1},{y:.1}: {}", self.time, self.what)
    }
}
