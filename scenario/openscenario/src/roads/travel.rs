//! Moves a place along its lane, through sections, roads and junctions.

use std::sync::Arc;

use autosim_opendrive::End;
use autosim_world::KeyedRng;

use super::{Itinerary, Link, Place, Roads, sign};

/// The most sections that one move passes, as some have no length.
const MAX_HOPS: usize = 1000;
/// A move is made in pieces of so many metres, up to so many, to follow the curvature.
const PIECE: f64 = 4.0;
const MAX_PIECES: f64 = 200.0;

/// How an entity chooses its way at a junction. By default, it takes the straightest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Steering {
    pub route: Option<Arc<Itinerary>>,
    /// The leg of the route that it is on.
    pub leg: usize,
    pub random: Option<KeyedRng>,
}

/// The end of a move.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub place: Place,
    /// -1 if `s` there runs the other way than at the start, and else 1.
    pub flip: f64,
    /// Whether the road ended first.
    pub is_blocked: bool,
}

impl Steering {
    pub fn along(route: Arc<Itinerary>) -> Self {
        Self { route: Some(route), ..Self::default() }
    }
}

impl Roads {
    /// Moves a place by `ds` along its road, and on from there.
    pub(crate) fn travel(&self, mut place: Place, ds: f64, steering: &mut Steering) -> Arrival {
        let mut is_forward = ds >= 0.0;
        let mut rest = ds.abs();
        let mut is_blocked = true;
        for _ in 0..MAX_HOPS {
            let range = self.road(place.road).section_range(place.section);
            let bound = if is_forward { range.end } else { range.start };
            let room = ((bound - place.s) * sign(is_forward)).max(0.0);
            if rest <= room {
                place.s += rest * sign(is_forward);
                is_blocked = false;
                break;
            }
            rest -= room;
            place.s = bound;
            let Some(next) = self.beyond(place, is_forward, steering) else { break };
            (place, is_forward) = next;
        }
        Arrival { place, flip: sign(is_forward == (ds >= 0.0)), is_blocked }
    }

    /// As [`Self::travel`], by metres of its own path.
    pub(crate) fn drive(&self, place: Place, metres: f64, steering: &mut Steering) -> Arrival {
        let pieces = (metres.abs() / PIECE).ceil().clamp(1.0, MAX_PIECES);
        let mut at = Arrival { place, flip: 1.0, is_blocked: false };
        for _ in 0..pieces as u32 {
            let ds = at.flip * metres / pieces / self.stretch(at.place);
            let next = self.travel(at.place, ds, steering);
            at = Arrival { flip: at.flip * next.flip, ..next };
        }
        at
    }

    /// The metres of its own path that a move by `ds` takes.
    pub(crate) fn metres_of(&self, place: Place, ds: f64, steering: &mut Steering) -> f64 {
        let pieces = (ds.abs() / PIECE).ceil().clamp(1.0, MAX_PIECES);
        let mut at = self.travel(place, ds / pieces / 2.0, steering);
        let mut metres = 0.0;
        for _ in 0..pieces as u32 {
            metres += self.stretch(at.place) * ds / pieces;
            let next = self.travel(at.place, at.flip * ds / pieces, steering);
            at = Arrival { flip: at.flip * next.flip, ..next };
        }
        metres
    }

    /// The place just beyond the end of a section, and whether the way on is along `s`.
    fn beyond(
        &self,
        place: Place,
        is_forward: bool,
        steering: &mut Steering,
    ) -> Option<(Place, bool)> {
        let road = self.road(place.road);
        let end = End::BOTH[usize::from(is_forward)];
        let section = place.section.checked_add_signed(if is_forward { 1 } else { -1 });
        if let Some(section) = section.filter(|&it| it < road.section_count()) {
            let next = Place { section, ..place };
            let mut named = road.lane_links(place.section, place.lane, end).iter().copied();
            let names_it =
                |id: &i32| road.lane_links(section, *id, end.other()).contains(&place.lane);
            let lane = named.find(|&lane| self.lane(Place { lane, ..next }).is_some());
            let lane = lane.or_else(|| self.lanes(next).map(|it| it.id).find(names_it));
            return Some((self.entered(place, next, lane, true), is_forward));
        }
        let link = self.choose(place, end, steering)?;
        let is_onward = link.entry == End::Start;
        let next = self.end_of(link.road, link.entry);
        Some((
            self.entered(place, next, link.lane_after(place.lane), is_onward == is_forward),
            is_onward,
        ))
    }

    /// The place in the lane of `next` that follows on `place`, or else in the nearest.
    fn entered(&self, place: Place, next: Place, lane: Option<i32>, is_aligned: bool) -> Place {
        let offset = place.offset * sign(is_aligned);
        if let Some(lane) = lane {
            return Place { lane, offset, ..next };
        }
        let (origin, tangent) = self.road(next.road).reference(next.s);
        let t = tangent.perp_dot(self.point(place).truncate() - origin);
        let way = usize::from(self.runs_with_s(place) != is_aligned);
        let is_in_traffic = self.lane(place).is_some_and(|it| it.carries_traffic);
        let lanes =
            self.lanes(next).filter(|it| is_in_traffic && it.carries_traffic && it.is_open[way]);
        let miss = |centre: f64| (centre + offset - t).abs();
        match lanes.min_by(|a, b| miss(a.centre).total_cmp(&miss(b.centre))) {
            Some(lane) => Place { lane: lane.id, offset, ..next },
            None => self.snapped(next, t),
        }
    }

    fn choose(&self, place: Place, end: End, steering: &mut Steering) -> Option<&Link> {
        let links = &self.links[place.road][end as usize];
        let is_linked = |link: &&Link| link.lane_after(place.lane).is_some();
        if let Some(link) = self.routed(links, place, end, steering) {
            return Some(link);
        }
        let is_in_traffic = self.lane(place).is_some_and(|it| it.carries_traffic);
        let is_junction = links.iter().any(|it| self.road(it.road).is_in_junction());
        let takes_any = !(links.iter().any(|it| is_linked(&it)) || is_in_traffic && is_junction);
        let ways = links.iter().filter(|it| takes_any || is_linked(it));
        if let Some(rng) = &mut steering.random {
            return rng.pick(ways.map(|link| (link, 1.0)));
        }
        let direction = self.tangent(place) * sign(end == End::Finish);
        let straightness = |link: &Link| {
            // A connecting road is judged by where it leads.
            let end = if is_junction { link.entry.other() } else { link.entry };
            self.tangent(self.end_of(link.road, end)).dot(direction)
                * sign(link.entry == End::Start)
        };
        ways.max_by(|a, b| straightness(a).total_cmp(&straightness(b)))
    }

    /// The link that its route takes. A junction may have another for each lane.
    fn routed<'a>(
        &self,
        links: &'a [Link],
        place: Place,
        end: End,
        steering: &mut Steering,
    ) -> Option<&'a Link> {
        let route = steering.route.as_ref()?;
        let is_forward = end == End::Finish;
        let is_junction = self.road(place.road).is_in_junction();
        let leg = route.leg_on(place.road, Some(is_forward), steering.leg);
        let leg = route.after(leg.or(is_junction.then_some(steering.leg))?)?;
        let planned = links.iter().find(|link| route.enters(leg, link));
        let leads_on = |link: &&Link| {
            let onward = &self.links[link.road][link.entry.other() as usize];
            self.road(link.road).is_in_junction()
                && route.after(leg).is_some_and(|leg| onward.iter().any(|it| route.enters(leg, it)))
        };
        let mut alike = planned.into_iter().chain(links.iter().filter(leads_on));
        let link = alike.find(|it| it.lane_after(place.lane).is_some()).or(planned)?;
        steering.leg = leg;
        Some(link)
    }
}

impl Link {
    fn lane_after(&self, lane: i32) -> Option<i32> {
        self.lanes.iter().find(|pair| pair[0] == lane).map(|pair| pair[1])
    }
}
