//! Which piece leads into which: along a road, from road to road, and through junctions.

use super::layout::{Layout, PieceId};
use crate::error::Warnings;
use crate::file::{Connection, End, Link};

/// Lanes whose ends are further apart than this, in metres, are linked by mistake.
const WIDEST_GAP: f64 = 8.0;
/// Lanes that the file forgets to link are linked if they meet to within this, in metres...
const MEETING: f64 = 0.1;
/// ...and are at least this wide there.
const LEAST_WIDTH: f64 = 1.0;

/// One end of a slice.
#[derive(Clone, Copy, PartialEq)]
struct Face {
    slice: usize,
    end: End,
}

struct Linker<'a, 'b> {
    layout: &'b mut Layout<'a>,
    warnings: &'b mut Warnings,
    /// The faces that touch outside junctions.
    joints: Vec<[Face; 2]>,
}

/// Fills in every piece's `next` and `previous`.
pub(super) fn link(layout: &mut Layout, warnings: &mut Warnings) {
    let file = layout.file;
    let mut linker = Linker { layout, warnings, joints: Vec::new() };
    for road in 0..file.roads.len() {
        linker.link_slices(road);
        End::BOTH.into_iter().for_each(|end| linker.link_road_end(road, end));
    }
    for connection in file.junctions.iter().flat_map(|it| &it.connections) {
        linker.link_connection(connection);
    }
    for [a, b] in std::mem::take(&mut linker.joints) {
        linker.link_forgotten(a, b);
    }
}

impl Linker<'_, '_> {
    fn link_slices(&mut self, road: usize) {
        for slice in self.layout.slices_of[road].clone().skip(1) {
            let before = Face { slice: slice - 1, end: End::Finish };
            let after = Face { slice, end: End::Start };
            if self.layout.slices[before.slice].section == self.layout.slices[slice].section {
                let [near, far] =
                    [before, after].map(|it| self.layout.slices[it.slice].piece_ids());
                near.zip(far).for_each(|(a, b)| self.join((a, End::Finish), (b, End::Start)));
            } else {
                self.link_by_lanes(before, after);
                self.link_by_lanes(after, before);
                self.joints.push([before, after]);
            }
        }
    }

    fn link_road_end(&mut self, index: usize, end: End) {
        let file = self.layout.file;
        let road = &file.roads[index];
        let (Some(Link::Road { id, .. }) | Some(Link::Midway { id, .. })) =
            &road.links[end as usize]
        else {
            return;
        };
        let Some(other) = file.road_index(id) else {
            return self.warnings.add(road.line, "a link to a missing road is skipped");
        };
        let own = self.face_of(index, end);
        if let Some(Link::Midway { s, .. }) = road.links[end as usize] {
            for end in End::BOTH {
                let slice = self.layout.slice_ending_near(other, s, end);
                slice.into_iter().for_each(|slice| self.link_by_lanes(own, Face { slice, end }));
            }
        } else if let Some(Link::Road { contact, .. }) = road.links[end as usize] {
            let theirs = self.face_of(other, self.contact((index, end), other, contact));
            self.link_by_lanes(own, theirs);
            self.joints.push([own, theirs]);
        }
    }

    fn link_connection(&mut self, connection: &Connection) {
        let file = self.layout.file;
        let roads = file.road_index(&connection.incoming).zip(file.road_index(&connection.onward));
        let Some((incoming, onward)) = roads else {
            return self.warnings.add(connection.line, "a link to a missing road is skipped");
        };
        let is_virtual =
            |link: &Link| matches!(link, Link::Midway { id, .. } if *id == connection.incoming);
        if file.roads[onward].links.iter().flatten().any(is_virtual) {
            return;
        }
        // The file does not say which end of the incoming road is meant.
        let contacts = End::BOTH
            .into_iter()
            .filter(|&it| connection.contact.is_none_or(|stated| stated == it));
        let pairs = contacts.flat_map(|contact| End::BOTH.map(|end| (end, contact)));
        let gap = |&(end, contact): &(End, End)| {
            let is_at_junction =
                matches!(file.roads[incoming].links[end as usize], Some(Link::Junction(_)));
            self.gap((incoming, end), (onward, contact))
                + if is_at_junction { 0.0 } else { WIDEST_GAP }
        };
        let Some((end, contact)) = pairs.min_by(|a, b| gap(a).total_cmp(&gap(b))) else { return };
        let faces = [self.face_of(incoming, end), self.face_of(onward, contact)];
        for &lanes in &connection.lanes {
            self.link_lanes(faces, lanes);
        }
        if connection.lanes.is_empty() {
            self.joints.push(faces);
        }
    }

    fn face_of(&self, road: usize, end: End) -> Face {
        Face { slice: self.layout.end_slice(road, end), end }
    }

    /// The metres between the centre lanes at the ends of two roads.
    fn gap(&self, a: (usize, End), b: (usize, End)) -> f64 {
        let [a, b] = [a, b].map(|(road, end)| {
            let road = &self.layout.file.roads[road];
            let s = road.s_of(end);
            road.surface_point(&road.frame(s), road.lane_offset.value(s))
        });
        a.distance(b)
    }

    /// The end of another road that one touches: as stated, or else the nearer.
    fn contact(&self, own: (usize, End), other: usize, stated: Option<End>) -> End {
        let [start, finish] = End::BOTH.map(|end| self.gap(own, (other, end)));
        let is_start = if own.0 == other { own.1 == End::Finish } else { start <= finish };
        stated.unwrap_or(if is_start { End::Start } else { End::Finish })
    }

    /// Links what the lanes at one face name at another.
    fn link_by_lanes(&mut self, own: Face, other: Face) {
        let slice = &self.layout.slices[own.slice];
        for lane in &self.layout.file.roads[slice.road].sections[slice.section].lanes {
            for &id in &lane.links[own.end as usize] {
                self.link_lanes([own, other], [lane.id, id]);
            }
        }
    }

    fn link_lanes(&mut self, faces: [Face; 2], ids: [i32; 2]) {
        let [own, theirs] = [0, 1].map(|at| {
            let pieces = self.layout.slices[faces[at].slice].piece_ids();
            pieces.filter(|&it| self.layout.lane_of(it).id == ids[at]).collect::<Vec<_>>()
        });
        let line = self.layout.file.roads[self.layout.slices[faces[0].slice].road].line;
        if (own.is_empty() || theirs.is_empty()) && !ids.contains(&0) {
            self.warnings.add(line, "a link to a missing lane is skipped");
        }
        for (&a, &b) in own.iter().flat_map(|a| theirs.iter().map(move |b| (a, b))) {
            let ends = [(a, faces[0].end), (b, faces[1].end)];
            if self.could_join(ends[0], ends[1]) {
                let [from, to] = ends.map(|(id, end)| self.layout.cut_at_end(id, end).centre);
                if from.distance(to) <= WIDEST_GAP {
                    self.join(ends[0], ends[1]);
                } else if self.layout[a].is_driven() {
                    self.warnings.add(line, "a link between lanes that are far apart is skipped");
                }
            }
        }
    }

    /// Links the driving lanes that meet at a joint, and that the file links to nothing there.
    fn link_forgotten(&mut self, own: Face, other: Face) {
        let [own_loose, their_loose] = [own, other].map(|face| {
            let pieces = self.layout.slices[face.slice].piece_ids();
            let loose = pieces.filter(|&it| {
                self.layout[it].is_driven() && self.layout[it].linked_at(face.end).is_empty()
            });
            let cuts = loose.map(|it| (it, self.layout.cut_at_end(it, face.end)));
            cuts.filter(|it| it.1.width() >= LEAST_WIDTH).collect::<Vec<_>>()
        });
        for (a, cut) in own_loose {
            for &(b, _) in
                their_loose.iter().filter(|it| it.1.centre.distance(cut.centre) < MEETING)
            {
                if self.could_join((a, own.end), (b, other.end)) {
                    self.join((a, own.end), (b, other.end));
                    let line = self.layout.road_of(a).line;
                    self.warnings.add(line, "lanes that meet but have no link are linked");
                }
            }
        }
    }

    /// Whether traffic leaves one piece and enters the other at these ends, and they are not linked.
    fn could_join(&self, (a, a_end): (PieceId, End), (b, b_end): (PieceId, End)) -> bool {
        let [first, second] = [&self.layout[a], &self.layout[b]];
        first.usage == second.usage
            && (first.exit == a_end) != (second.exit == b_end)
            && !first.linked_at(a_end).contains(&b)
    }

    fn join(&mut self, a: (PieceId, End), b: (PieceId, End)) {
        let (from, to) = if self.layout[a.0].exit == a.1 { (a.0, b.0) } else { (b.0, a.0) };
        self.layout[from].next.push(to);
        self.layout[to].previous.push(from);
    }
}
