//! A World's lanes, with caches of all that is derived from them.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use autosim_world::{LaneGraph, LaneId, World};

use crate::conflicts::Search;
use crate::drivable::is_undrivable;
use crate::index::LaneIndex;
use crate::segment_tree::SegmentTree;
use crate::swept_path::SweptPath;
use crate::{Connectivity, DesignVehicle, ForkRule, LaneConflicts, LaneCrossing};

/// The queries on one World's lanes. Each cache is filled when it is first needed.
pub struct RoadMap {
    world: Arc<World>,
    /// The lanes of a class of vehicles, in place of the World's.
    graph: Option<Box<LaneGraph>>,
    design: DesignVehicle,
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
    swept_path: OnceLock<SweptPath>,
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
            let map = Arc::new(Self::new(world, None, DesignVehicle::VAN));
            living.push(Arc::downgrade(&map));
            map
        })
    }

    /// The map of a class of vehicles that has its own paths and links.
    ///
    /// The lanes of `graph` have the ids of the World's driving lanes. Those that are closed to the
    /// class taper and have no links, and all others are taken to be open.
    pub fn of_class(world: &Arc<World>, graph: LaneGraph, design: DesignVehicle) -> Self {
        let map = Self::new(world, Some(Box::new(graph)), design);
        for (lane, cache) in map.graph().lanes.iter().zip(&map.lanes) {
            _ = cache.is_open.set(!is_undrivable(lane));
        }
        map
    }

    fn new(world: &Arc<World>, graph: Option<Box<LaneGraph>>, design: DesignVehicle) -> Self {
        Self {
            world: world.clone(),
            graph,
            design,
            lanes: world.graph().lanes.iter().map(|_| LaneCache::default()).collect(),
            index: OnceLock::new(),
            connectivity: OnceLock::new(),
            driving_tree: OnceLock::new(),
            other_tree: OnceLock::new(),
            crossings: OnceLock::new(),
        }
    }

    /// The vehicle that its conflicts are found for.
    #[inline]
    pub fn design(&self) -> DesignVehicle {
        self.design
    }

    /// The World that it describes.
    #[inline]
    pub fn world(&self) -> &Arc<World> {
        &self.world
    }

    /// Its lane graph.
    #[inline]
    pub fn graph(&self) -> &LaneGraph {
        self.graph.as_deref().unwrap_or_else(|| self.world.graph())
    }

    /// A driving lane's conflicts with other lanes.
    #[inline]
    pub fn conflicts(&self, id: LaneId) -> &LaneConflicts {
        self.lanes[id.index()].conflicts.get_or_init(|| {
            let search = Search { map: self, layers: &[self], forks: ForkRule::MayRejoin };
            search.find(id, |stem| self.conflicts(stem))
        })
    }

    pub(crate) fn swept_path(&self, id: LaneId) -> &SweptPath {
        let sweep = || SweptPath::along(self.graph(), id, self.design);
        self.lanes[id.index()].swept_path.get_or_init(sweep)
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
