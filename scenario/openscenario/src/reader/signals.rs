//! `TrafficSignalController`.

use autosim_files::did_you_mean;

use super::{Node, Reader, Result};
use crate::model::{Phase, SignalController};
use crate::xml::shortened;

const MAX_CONTROLLERS: usize = 1000;

impl Reader<'_> {
    pub(super) fn signal_controllers(&mut self, network: Node) -> Result<()> {
        let nodes: Vec<Node> =
            network.all_in("TrafficSignals", "TrafficSignalController").collect();
        if let Some(node) = nodes.get(MAX_CONTROLLERS) {
            return Err(node.error(format!("there are over {MAX_CONTROLLERS} signal controllers")));
        }
        for &node in &nodes {
            let name = node.text("name")?;
            let phases =
                node.all("Phase").map(|it| self.phase(it, &name)).collect::<Result<_>>()?;
            let controller = SignalController { origin: node.origin(), name, delay: 0.0, phases };
            self.board.signal_controllers.push(controller);
        }
        let link = |node: &Node| {
            let is_linked = node.get::<String>("reference")?.is_some_and(|it| !it.is_empty());
            let other =
                is_linked.then(|| self.signal_controller(*node, "reference")).transpose()?;
            Ok((node.optional_size("delay")?.unwrap_or(0.0), other))
        };
        let links: Vec<(f64, Option<usize>)> = nodes.iter().map(link).collect::<Result<_>>()?;
        for (index, node) in nodes.iter().enumerate() {
            let chain = std::iter::successors(Some(index), |&it| links[it].1);
            if chain.clone().nth(nodes.len()).is_some() {
                return Err(node.error("the references of this controller lead in a circle"));
            }
            self.board.signal_controllers[index].delay = chain.map(|it| links[it].0).sum();
        }
        Ok(())
    }

    /// The indices of the controller and the phase that an action or a condition names.
    pub(super) fn signal_phase(&self, node: Node) -> Result<(usize, usize)> {
        let controller = self.signal_controller(node, "trafficSignalControllerRef")?;
        let names = self.board.signal_controllers[controller].phases.iter().map(|it| &*it.name);
        Ok((controller, index_of(node, "phase", "phase", names)?))
    }

    fn signal_controller(&self, node: Node, attribute: &str) -> Result<usize> {
        let names = self.board.signal_controllers.iter().map(|it| &*it.name);
        index_of(node, attribute, "signal controller", names)
    }

    fn phase(&self, node: Node, controller: &str) -> Result<Phase> {
        let state = |it: Node| Ok((it.text("trafficSignalId")?, it.text("state")?));
        let mut states: Vec<_> =
            node.all("TrafficSignalState").map(state).collect::<Result<_>>()?;
        // Version 1.2 has this name with a letter too many.
        for group in node.all("TrafficSignalGroupState").chain(node.all("TrafficeSignalGroupState"))
        {
            let state = group.text("state")?;
            let signals = self.board.roads.map.signals_of_controller(controller);
            if signals.is_empty() {
                group.warn(format!("the map has no controller `{}`", shortened(controller)));
            }
            states.extend(signals.iter().map(|id| (id.clone(), state.clone())));
        }
        Ok(Phase { name: node.text("name")?, seconds: node.limit("duration")?, states })
    }
}

fn index_of<'a>(
    node: Node,
    attribute: &str,
    what: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize> {
    let name = node.text(attribute)?;
    names.clone().position(|it| it == name).ok_or_else(|| {
        node.error(format!(
            "there is no {what} `{}`{}",
            shortened(&name),
            did_you_mean(&name, names)
        ))
    })
}
