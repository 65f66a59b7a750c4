//! From a file's roads and lane sections to the lane graph.
//!
//! Each road is cut into slices wherever something changes, and a slice's lanes are its pieces.
//! Pieces are linked as the file says. Those that simply run on into each other make a strand.
//! A strand is a lane of a road, or part of each connection that leads through it.

mod assembly;
mod lane_shape;
mod layout;
mod lights;
mod links;
mod rules;
mod speeds;
mod strands;
mod tapers;
mod walks;

use autosim_world::LaneGraph;

use self::layout::Layout;
pub(crate) use self::lights::{Lights, SignalIndex};
use self::rules::Rules;
use self::strands::Strands;
pub(crate) use self::walks::add_walks;
use crate::OpenDrive;
use crate::error::{Fault, Warnings};

/// The lane graph, and what the file's lights have become in it.
pub(crate) struct Network {
    pub graph: LaneGraph,
    pub lights: Lights,
}

/// Builds all of the graph but what pedestrians use.
pub(crate) fn build(file: &OpenDrive, warnings: &mut Warnings) -> Result<Network, Fault> {
    let rules = Rules::read(file, warnings);
    let mut cuts = rules.cuts(file);
    // Where a lane ends is known only from links, and decides where the roads are cut.
    let draft = Layout::new(file, &cuts, &mut Warnings::default())?;
    let tapers = tapers::find(&draft);
    tapers.iter().for_each(|taper| taper.add_cuts(&mut cuts));
    let mut layout = Layout::new(file, &cuts, warnings)?;
    layout.sample()?;
    let merges = tapers::apply(&tapers, &mut layout);
    rules.apply(&mut layout, warnings);
    speeds::assign(&rules, &mut layout);
    let strands = Strands::new(&layout)?;
    let (mut graph, lit_lanes) = assembly::assemble(&layout, &strands, &merges);
    let lights = lights::add_signals(file, &mut graph, lit_lanes, warnings);
    Ok(Network { graph, lights })
}
