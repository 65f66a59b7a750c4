//! A bounding volume hierarchy over one square's triangles.

use glam::Vec3;

use crate::SemanticClass;

const LEAF_SIZE: usize = 6;

/// A solid triangle, with what it belongs to.
pub(crate) struct BvhTriangle {
    pub corners: [Vec3; 3],
    pub class: SemanticClass,
    pub surface: Option<crate::Surface>,
    pub object_id: u64,
}

/// A bounding box of the hierarchy.
struct Node {
    min: Vec3,
    max: Vec3,
    /// The next node that is not below this one.
    skip: u32,
    /// Empty unless nothing is below this node.
    leaves: std::ops::Range<u32>,
}

/// A bounding volume hierarchy of axis-aligned boxes.
pub(crate) struct Bvh {
    /// Depth first, so that a walk needs no stack.
    nodes: Vec<Node>,
    leaves: Vec<BvhTriangle>,
}

impl Bvh {
    pub fn new(mut leaves: Vec<BvhTriangle>) -> Self {
        let mut nodes = Vec::new();
        if !leaves.is_empty() {
            split(&mut leaves, 0, &mut nodes);
        }
        Self { nodes, leaves }
    }

    /// Visits each leaf, with its index, unless `enter` refuses a box round it.
    #[inline]
    pub fn walk(
        &self,
        enter: impl Fn(Vec3, Vec3) -> bool,
        mut visit: impl FnMut(u32, &BvhTriangle),
    ) {
        let mut at = 0;
        while let Some(node) = self.nodes.get(at) {
            if enter(node.min, node.max) {
                node.leaves.clone().for_each(|index| visit(index, &self.leaves[index as usize]));
                at += 1;
            } else {
                at = node.skip as usize;
            }
        }
    }
}

fn split(leaves: &mut [BvhTriangle], first: u32, nodes: &mut Vec<Node>) {
    let centre = |leaf: &BvhTriangle| leaf.corners[0] + leaf.corners[1] + leaf.corners[2];
    let (min, max) = bounds(leaves.iter().flat_map(|leaf| leaf.corners));
    let at = nodes.len();
    nodes.push(Node { min, max, skip: 0, leaves: 0..0 });
    if leaves.len() <= LEAF_SIZE {
        nodes[at].leaves = first..first + leaves.len() as u32;
    } else {
        let (low, high) = bounds(leaves.iter().map(centre));
        let axis = (high - low).max_position();
        // A stable sort leaves the same order under every compiler, and contacts follow that order.
        leaves.sort_by(|a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
        let (left, right) = leaves.split_at_mut(leaves.len() / 2);
        split(left, first, nodes);
        split(right, first + left.len() as u32, nodes);
    }
    nodes[at].skip = nodes.len() as u32;
}

fn bounds(points: impl Iterator<Item = Vec3>) -> (Vec3, Vec3) {
    points.fold((Vec3::INFINITY, Vec3::NEG_INFINITY), |(min, max), it| (min.min(it), max.max(it)))
}
