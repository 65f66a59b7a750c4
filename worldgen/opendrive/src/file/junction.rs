//! `<junction>` and `<controller>`.

use super::End;
use super::xml::Element;
use crate::error::{Fault, Warnings};

/// A junction of any type.
#[derive(Debug)]
pub(crate) struct Junction {
    pub connections: Vec<Connection>,
    /// The ids of pairs of connecting roads, of which the first has priority over the second.
    pub priorities: Vec<[String; 2]>,
}

/// The lanes by which one road leads into another: a connecting road, or in a direct junction any.
#[derive(Debug)]
pub(crate) struct Connection {
    pub line: usize,
    pub incoming: String,
    pub onward: String,
    /// The end of the onward road that the incoming one touches.
    pub contact: Option<End>,
    /// Each lane of the incoming road with its lane of the onward one.
    pub lanes: Vec<[i32; 2]>,
}

/// Signals that change together.
#[derive(Debug)]
pub(crate) struct Controller {
    pub id: String,
    pub signals: Vec<String>,
}

impl Junction {
    pub(super) fn read(element: &Element, warnings: &mut Warnings) -> Result<Self, Fault> {
        let mut connections = Vec::new();
        for connection in element.all("connection") {
            let lanes = connection.all("laneLink");
            let lanes = lanes.map(|it| Ok([it.lane_id("from")?, it.lane_id("to")?]));
            let lanes = lanes.collect::<Result<_, Fault>>()?;
            let onward = connection.get("connectingRoad").or(connection.get("linkedRoad"));
            match connection.get("incomingRoad").zip(onward) {
                // A virtual junction's connecting road names the main road itself.
                Some(("-1", _)) => {}
                Some((incoming, onward)) => connections.push(Connection {
                    line: connection.line,
                    incoming: incoming.into(),
                    onward: onward.into(),
                    contact: End::read(connection),
                    lanes,
                }),
                None => warnings.add(connection.line, "a connection without roads is skipped"),
            }
        }
        // The junction's own list only gives the controllers' order.
        element.all("controller").for_each(drop);
        let priorities = element.all("priority");
        let priorities = priorities.filter_map(|it| Some([it.get("high")?, it.get("low")?]));
        let priorities = priorities.map(|ids| ids.map(String::from)).collect();
        Ok(Self { connections, priorities })
    }
}

impl Controller {
    pub(super) fn read(element: &Element) -> Result<Self, Fault> {
        let signals = element.all("control").filter_map(|it| it.get("signalId"));
        Ok(Self { id: element.id("id")?, signals: signals.map(String::from).collect() })
    }
}
