//! A scenario's cases as worlds, for simulations and environments.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use autosim_files::cache_folder;
use autosim_protocol::wire;
use autosim_scenario::{Case, Options, Runner, find_cases, matching_cases};

use crate::error::{Failure, Result};
use crate::world::World;

/// The most cases that one world may hold, as each is set up in advance.
const MAX_CASES: usize = 10_000;

impl World {
    /// The first of a scenario's cases that match `filter`, with the rest as its other cases.
    pub fn open_scenario(name: &str, filter: Option<&str>) -> Result<Self> {
        let mut cases = find_cases(&[name])?;
        if let Some(filter) = filter {
            cases = matching_cases(cases, filter)?;
        }
        if cases.len() > MAX_CASES {
            let why =
                format!("{name} has {} cases; choose at most {MAX_CASES} with `case`", cases.len());
            return Err(Failure::input(why));
        }
        let runner = Runner::new(Options { cache: cache_folder(), ..Options::default() });
        let resolve = |case: Case| {
            let (setup, plans) = runner.resolve(&case).map_err(Failure::input)?;
            Ok(Self { case: Some(case), ..Self::new(setup, plans) })
        };
        let worlds = cases.into_iter().map(resolve).collect::<Result<_>>()?;
        Self::of_cases(worlds).ok_or_else(|| Failure::input(format!("{name} has no cases")))
    }

    /// Itself, and then its other cases.
    pub fn all_cases(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(self.other_cases.iter())
    }

    /// The case that an episode of this seed takes.
    pub fn case_for(&self, seed: u64) -> &Self {
        let index = seed % (1 + self.other_cases.len() as u64);
        self.all_cases().nth(index as usize).unwrap_or(self)
    }

    /// Makes the same change to each of its other cases.
    pub fn with_other_cases(mut self, change: impl Fn(&Self) -> Result<Self>) -> Result<Self> {
        self.other_cases = self.other_cases.iter().map(change).collect::<Result<_>>()?;
        Ok(self)
    }

    /// Its cases with their set-ups, for another process.
    pub fn encode_cases(&self) -> Result<Vec<u8>> {
        let mut cases = Vec::new();
        for world in self.all_cases() {
            if !Arc::ptr_eq(&world.setup.world, &self.setup.world) {
                return Err(Failure::input(
                    "its cases have different worlds; choose those of one with `case`",
                ));
            }
            let Some(case) = &world.case else { continue };
            cases.push((serde_json::to_string(case).map_err(Failure::other)?, world.setup_bytes()));
        }
        Ok(wire::encode(&cases))
    }

    /// The inverse of [`Self::encode_cases`], in this built world.
    pub fn decode_cases(&self, bytes: &[u8], moved: &BTreeMap<PathBuf, PathBuf>) -> Result<Self> {
        let cases: Vec<(String, Vec<u8>)> = wire::decode(bytes).map_err(Failure::input)?;
        let decode = |(case, setup): (String, Vec<u8>)| {
            let case = Some(serde_json::from_str(&case).map_err(Failure::input)?);
            Ok(Self { case, ..self.with_setup(&setup, moved.clone())? })
        };
        let worlds = cases.into_iter().map(decode).collect::<Result<_>>()?;
        Ok(Self::of_cases(worlds).unwrap_or_else(|| self.clone()))
    }

    fn of_cases(worlds: Vec<Self>) -> Option<Self> {
        let mut worlds = worlds.into_iter();
        let first = worlds.next()?;
        Some(Self { other_cases: worlds.collect(), ..first })
    }
}
