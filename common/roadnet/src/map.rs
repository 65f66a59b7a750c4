//! A World's lanes, with caches of all that is derived from them.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use autosim_world::{LaneGraph, LaneId, World};

use crate::conflicts::SweptPath;
use crate::index::LaneIndex;
use crate::segment_tree::SegmentTree;
use crate::{Connectivity, LaneConflicts, LaneCrossing};

/// The queries on one World's lanes. Each cache is filled when it is first needed.
pub struct RoadMap {
    world: Arc<World>,
    pub(crate) lanes: Vec<LaneCache>,
    index: OnceLock<LaneIndex>,
    connectivity: OnceLock<Vec<Connectivity>>,
    driving_tree: OnceLock<SegmentTree>,
    other_tree: OnceLock<SegmentTree>,
    pub(crate) crossings: OnceLock<Vec<LaneCrossing>>,
}

/// The cached data of one driving lane.
#[derive(Default)]
pub(crate) struct LaneCache {
    pub swept_path: OnceLock<SweptPath>,
    conflicts: OnceLock<LaneConflicts>,
    pub is_open: OnceLock<bool>,
}

impl RoadMap {
    /// The map of a World. All who share the World share this too.
    pub fn of(world: &Arc<World>) -> Arc<Self> {
        static LIVING: Mutex<Vec<Weak<RoadMap>>> = Mutex::new(Vec::new());
        let mut living = LIVING.lock().unwrap_or_else(PoisonError::into_inner);
        living.retain(|map| map.strong_count() > 0);
        let shared =
            living.iter().filter_map(Weak::upgrade).find(|it| Arc::ptr_eq(&it.world, world));
        shared.unwrap_or_else(|| {
            let map = Arc::new(Self {
                world: world.clone(),
                lanes: world.graph().lanes.iter().map(|_| LaneCache::default()).collect(),
                index: OnceLock::new(),
                connectivity: OnceLock::new(),
                driving_tree: OnceLock::new(),
                other_tree: OnceLock::new(),
                crossings: OnceLock::new(),
            });
            living.push(Arc::downgrade(&map));
            map
        })
    }

    /// The World that it describes.
    #[inline]
    pub fn world(&self) -> &Arc<World> {
        &self.world
    }

    /// The World's lane graph.
    #[inline]
    pub fn graph(&self) -> &LaneGraph {
        self.world.graph()
    }

    /// A driving lane's conflicts with other lanes.
    #[inline]
    pub fn conflicts(&self, id: LaneId) -> &LaneConflicts {
        self.lanes[id.index()].conflicts.get_or_init(|| LaneConflicts::find(self, id))
    }

    /// Where a driving lane leads.
    pub fn connectivity(&self, id: LaneId) -> Connectivity {
        self.connectivity.get_or_init(|| crate::connectivity::classify(self.graph()))[id.index()]
    }

    /// The segments of the driving lanes.
    #[inline]
    pub(crate) fn driving_tree(&self) -> &SegmentTree {
        self.driving_tree.get_or_init(|| SegmentTree::new(self.graph(), self.graph().lane_ids()))
    }

    /// The segments of the lanes of every other type.
    pub(crate) fn other_tree(&self) -> &SegmentTree {
        let graph = self.graph();
        self.other_tree
            .get_or_init(|| SegmentTree::new(graph, graph.all_lane_ids().skip(graph.lanes.len())))
    }

    /// The driving lanes that may come within `radius` of a place, each once and in order.
    pub fn driving_lanes_near(&self, place: glam::DVec2, radius: f64) -> Vec<LaneId> {
        self.index().lanes_near(place, radius)
    }

    pub(crate) fn index(&self) -> &LaneIndex {
        self.index.get_or_init(|| LaneIndex::new(self.graph()))
    }
}
