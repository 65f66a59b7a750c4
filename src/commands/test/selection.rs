//! Which cases to run.

use autosim_files::nearest;
use autosim_scenario::{Case, Options, Shard, find_cases, find_permutation};

use crate::failure::{Failure, Result};

/// The arguments that select cases.
#[derive(clap::Args)]
pub struct CaseArgs {
    /// A scenario .toml or .xosc, a folder of them, or a bundled suite (ncap, urban) or one of its scenarios
    #[arg(value_name = "SCENARIO", required_unless_present = "merge")]
    scenarios: Vec<String>,
    /// Only the cases whose names hold this text, or any of several; --list shows the names
    #[arg(long = "case", value_name = "TEXT")]
    filters: Vec<String>,
    /// Only this permutation of one OpenSCENARIO distribution, counted from 0
    #[arg(long, value_name = "N", conflicts_with = "filters")]
    permutation: Option<usize>,
    /// --case gives whole names
    #[arg(long, requires = "filters")]
    exact: bool,
    /// Only every Nth case, from the Ith on, such as 1/4
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
}

impl CaseArgs {
    /// The matching cases of this shard.
    pub fn chosen(&self) -> Result<Vec<Case>> {
        Ok(self.shard_of(self.matching()?))
    }

    /// The matching cases of all shards.
    pub fn matching(&self) -> Result<Vec<Case>> {
        let cases = match (self.permutation, &self.scenarios[..]) {
            (None, names) => find_cases(names)?,
            (Some(permutation), [name]) => vec![find_permutation(name, permutation)?],
            (Some(_), _) => return Err(Failure::bad_input("--permutation takes one file")),
        };
        let names: Vec<String> = cases.iter().map(Case::full_name).collect();
        let suits = |name: &str, text: &str| name == text || !self.exact && name.contains(text);
        // A misspelt name must not pass as a run with no failures.
        let unmet = self.filters.iter().find(|text| !names.iter().any(|name| suits(name, text)));
        if let Some(text) = unmet {
            let near = nearest(text, names.iter().map(String::as_str));
            let hint =
                near.map_or("--list names them".into(), |it| format!("did you mean `{it}`?"));
            return Err(Failure::bad_input(format!("no case matches `{text}`; {hint}")));
        }
        let is_wanted = |case: &Case| {
            let name = &names[case.number];
            self.filters.is_empty() || self.filters.iter().any(|text| suits(name, text))
        };
        Ok(cases.into_iter().filter(is_wanted).collect())
    }

    /// This shard's identity, for its results file.
    pub fn shard(&self, all: &[Case], options: &Options) -> Option<Shard> {
        self.shard.map(|(index, count)| Shard::new(index, count, all, options))
    }

    /// Those of `cases` that fall to this shard.
    pub fn shard_of(&self, cases: Vec<Case>) -> Vec<Case> {
        let (first, count) = self.shard.unwrap_or((1, 1));
        cases.into_iter().skip(first - 1).step_by(count).collect()
    }
}

fn shard(text: &str) -> std::result::Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
    let sound = numbers.filter(|(first, count)| (1..=*count).contains(first));
    sound.ok_or("give I/N with I from 1 to N, such as 1/4")
}
