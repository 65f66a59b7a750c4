//! How the footpaths join up.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use autosim_world::{Polyline, RoadId, TileKey, World};
use glam::{DVec2, DVec3};

use super::dodging::SIGHT;
use crate::traffic::RoadNetwork;

/// The metres of sidewalk that each pedestrian needs.
const ROOM_EACH: f64 = 2.0;

/// The footpaths' adjacency. They are named by their index in the lane graph.
pub(crate) struct Sidewalks {
    /// The footpaths that meet at each end.
    pub at_end: BTreeMap<u32, Vec<usize>>,
    /// The footpaths along each road.
    pub beside: BTreeMap<RoadId, Vec<usize>>,
    /// Those that cross no road, with the running sum of their lengths.
    pub safe: Vec<(usize, f64)>,
    /// For each footpath, the posts near it.
    posts: Vec<OnceLock<Vec<Post>>>,
}

/// A pole or a tree's trunk.
pub(super) struct Post {
    pub foot: DVec3,
    pub radius: f64,
}

impl RoadNetwork {
    /// The posts that a pedestrian on a footpath may have to step round.
    pub(super) fn posts_along(&self, footpath: usize) -> &[Post] {
        let path = &self.graph().footpaths[footpath].path;
        self.sidewalks().posts[footpath].get_or_init(|| posts_near(self.world(), path))
    }

    /// How its footpaths join up.
    pub fn sidewalks(&self) -> &Sidewalks {
        self.sidewalks.get_or_init(|| {
            let mut all = Sidewalks {
                at_end: BTreeMap::new(),
                beside: BTreeMap::new(),
                safe: Vec::new(),
                posts: self.graph().footpaths.iter().map(|_| OnceLock::new()).collect(),
            };
            let mut length = 0.0;
            for (index, footpath) in self.graph().footpaths.iter().enumerate() {
                footpath
                    .ends
                    .iter()
                    .for_each(|&end| all.at_end.entry(end).or_default().push(index));
                if footpath.crossing.is_none() {
                    footpath
                        .road
                        .iter()
                        .for_each(|&road| all.beside.entry(road).or_default().push(index));
                    length += footpath.path.length();
                    all.safe.push((index, length));
                }
            }
            all
        })
    }
}

fn posts_near(world: &World, path: &Polyline) -> Vec<Post> {
    let places = || path.points().iter().map(|point| point.truncate());
    let min = places().fold(DVec2::MAX, DVec2::min) - SIGHT;
    let max = places().fold(DVec2::MIN, DVec2::max) + SIGHT;
    let tiles = TileKey::covering(min, max).filter_map(|key| world.tile(key));
    let posts = tiles.flat_map(|tile| {
        tile.props.iter().filter_map(|prop| {
            let radius = f64::from(prop.kind.post()?.0 * prop.scale);
            Some(Post { foot: tile.key.origin() + prop.position.as_dvec3(), radius })
        })
    });
    let is_near = |Post { foot, .. }: &Post| {
        foot.truncate().clamp(min, max) == foot.truncate() && path.nearest(*foot).distance < SIGHT
    };
    posts.filter(is_near).collect()
}

/// How many pedestrians the map holds.
pub(crate) fn capacity(network: &RoadNetwork) -> u32 {
    (network.sidewalks().safe.last().map_or(0.0, |last| last.1) / ROOM_EACH) as u32
}
