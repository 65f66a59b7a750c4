//! Which lanes each sign and light is for, and where their traffic stops.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use autosim_world::TrafficControl;

use super::SignalIndex;
use super::layout::{Cuts, Layout, PieceId, exits_of};
use crate::OpenDrive;
use crate::error::Warnings;
use crate::file::{End, LaneUse, Link, Meaning, Road, Signal, SignalUse, Travel};

/// A stop line belongs to a sign or light within this many metres, and to a junction as near.
const STOP_LINE_REACH: f64 = 30.0;
/// A stop or give way sign this many metres before the end of its road is for that end.
const SIGN_REACH: f64 = 60.0;
/// A signal in a junction that names no lanes is for those that it faces within this many metres.
const FACING_REACH: f64 = 45.0;

/// One signal, for the traffic of one direction on one road.
pub(super) struct Rule<'a> {
    pub signal: SignalIndex,
    pub meaning: Meaning,
    pub s: f64,
    /// The end of the road that this traffic drives toward.
    pub exit: End,
    lanes: &'a [RangeInclusive<i32>],
    /// Where it stops, if it must.
    stop: f64,
}

/// What all signals of a file say.
pub(super) struct Rules<'a> {
    /// For each road, in the order of `s`.
    pub of_road: Vec<Vec<Rule<'a>>>,
    /// Signals that stand in a junction, and are for no road that the file names.
    unattached: Vec<SignalIndex>,
}

impl Rule<'_> {
    pub fn is_for(&self, layout: &Layout, id: PieceId) -> bool {
        layout[id].exit == self.exit
            && layout[id].usage.carries_traffic()
            && names(self.lanes, layout.lane_of(id).id)
    }
}

fn names(lanes: &[RangeInclusive<i32>], id: i32) -> bool {
    lanes.is_empty() || lanes.iter().any(|range| range.contains(&id))
}

fn stops_traffic(meaning: Meaning) -> bool {
    matches!(
        meaning,
        Meaning::TrafficLight | Meaning::ArrowLight | Meaning::Stop | Meaning::GiveWay
    )
}

impl<'a> Rules<'a> {
    pub fn read(file: &'a OpenDrive, warnings: &mut Warnings) -> Self {
        let mut by_id = BTreeMap::new();
        for index in SignalIndex::all(file) {
            by_id.entry(index.signal(file).id.as_str()).or_insert(index);
        }
        let uses = file.roads.iter().flat_map(|road| &road.signal_uses);
        let referenced: BTreeSet<&str> =
            uses.filter(|it| it.own.is_none()).map(|it| it.signal.as_str()).collect();
        let mut rules = Self { of_road: Vec::new(), unattached: Vec::new() };
        for (road_index, road) in file.roads.iter().enumerate() {
            let mut of_road = Vec::new();
            for usage in &road.signal_uses {
                let own = usage.own.map(|index| SignalIndex { road: road_index, index });
                let Some(index) = own.or(by_id.get(usage.signal.as_str()).copied()) else {
                    warnings.add(usage.line, "a reference to a missing signal is skipped");
                    continue;
                };
                let signal = index.signal(file);
                let lanes = lanes_named(road, usage, warnings);
                let exits = exits_for(road, usage, lanes, signal);
                let only_stands = own.is_some() && (usage.is_for_centre || exits.is_empty());
                if only_stands && referenced.contains(usage.signal.as_str()) {
                    continue;
                } else if only_stands && road.junction.is_some() && stops_traffic(signal.meaning) {
                    rules.unattached.push(index);
                    continue;
                }
                let s = usage.s.clamp(0.0, road.length);
                let meaning = signal.meaning;
                let rule = |exit| Rule { signal: index, meaning, s, exit, lanes, stop: s };
                of_road.extend(exits.into_iter().map(rule));
            }
            of_road.sort_by(|a, b| a.s.total_cmp(&b.s));
            find_stops(road, &mut of_road);
            rules.of_road.push(of_road);
        }
        rules
    }

    /// For each road, where its rules, its speeds, its structures and other roads cut it.
    pub fn cuts(&self, file: &OpenDrive) -> Vec<Cuts> {
        let roads = file.roads.iter().zip(&self.of_road);
        let mut cuts: Vec<Cuts> = roads.map(|(road, rules)| cuts_of(road, rules)).collect();
        for link in file.roads.iter().flat_map(|road| road.links.iter().flatten()) {
            if let Link::Midway { id, s } = link
                && let Some(road) = file.road_index(id)
            {
                cuts[road].hard.push(*s);
            }
        }
        cuts
    }

    /// Gives the pieces their signs, controls and lights.
    pub fn apply(&self, layout: &mut Layout, warnings: &mut Warnings) {
        apply_priorities(layout);
        for (road, rules) in self.of_road.iter().enumerate() {
            for rule in rules {
                // What stops traffic where a lane ends belongs to that lane, and not to the next.
                let is_limit = matches!(rule.meaning, Meaning::SpeedLimit(_) | Meaning::EndOfLimit);
                let s = rule.s + if is_limit == (rule.exit == End::Finish) { 0.01 } else { -0.01 };
                for id in layout.slices[layout.slice_at(road, s)].piece_ids() {
                    if rule.is_for(layout, id) {
                        layout[id].signs.push((rule.s, rule.signal));
                    }
                }
                if stops_traffic(rule.meaning) {
                    let stopped = stopped_by(layout, road, rule);
                    stopped.into_iter().for_each(|id| control(layout, id, rule.signal));
                }
            }
        }
        let approaches = approaches(layout);
        for &index in &self.unattached {
            let junction = layout.file.roads[index.road].junction.as_deref();
            let faced = faced_by(layout, index, junction.and_then(|it| approaches.get(it)));
            let signal = index.signal(layout.file);
            if faced.is_empty() && matches!(signal.meaning, Meaning::Stop | Meaning::GiveWay) {
                warnings
                    .add(signal.line, "a sign that faces no way into its junction is not obeyed");
            }
            for id in faced {
                let s = layout.slice_of(id).s_of(layout[id].exit);
                layout[id].signs.push((s, index));
                control(layout, id, index);
            }
        }
    }
}

/// The lanes that a signal names, unless the road has none of them there.
fn lanes_named<'a>(
    road: &Road,
    usage: &'a SignalUse,
    warnings: &mut Warnings,
) -> &'a [RangeInclusive<i32>] {
    let lanes = &road.sections[road.section_at(usage.s)].lanes;
    if usage.lanes.is_empty() || lanes.iter().any(|lane| names(&usage.lanes, lane.id)) {
        return &usage.lanes;
    }
    warnings.add(usage.line, "a signal that names only missing lanes holds for all that it faces");
    &[]
}

/// The directions of the traffic that a signal is for.
///
/// Tools disagree on `orientation`, so it decides only where the lanes leave a choice.
fn exits_for(
    road: &Road,
    usage: &SignalUse,
    named_lanes: &[RangeInclusive<i32>],
    signal: &Signal,
) -> Vec<End> {
    let lanes = &road.sections[road.section_at(usage.s)].lanes;
    let named =
        || lanes.iter().filter(|it| it.usage == LaneUse::Driving && names(named_lanes, it.id));
    let is_driven = |exit: &End| named().any(|lane| exits_of(lane).contains(exit));
    let mut exits: Vec<End> = End::BOTH.into_iter().filter(is_driven).collect();
    if exits.len() == 2 || (named_lanes.is_empty() && road.junction.is_none()) {
        let is_turned = usage.own.is_some() && usage.is_for_centre && libm::cos(signal.turn) < -0.5;
        exits.retain(|&exit| match usage.orientation {
            Travel::Both => true,
            one_way => ((one_way == Travel::WithS) != is_turned) == (exit == End::Finish),
        });
    }
    exits
}

/// Traffic stops at the nearest stop line; else at a light, or where a sign's road ends.
fn find_stops(road: &Road, rules: &mut [Rule]) {
    let lines = End::BOTH.map(|exit| {
        let lines = rules.iter().filter(|it| it.meaning == Meaning::StopLine && it.exit == exit);
        lines.map(|it| it.s).collect::<Vec<f64>>()
    });
    for rule in rules.iter_mut().filter(|it| stops_traffic(it.meaning)) {
        let lines = &lines[rule.exit as usize];
        let after = lines.partition_point(|&s| s < rule.s);
        let distance = |s: &f64| (s - rule.s).abs();
        let around = lines[after.saturating_sub(1)..].iter().copied().take(2);
        let line = around
            .filter(|s| distance(s) <= STOP_LINE_REACH)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let is_sign = matches!(rule.meaning, Meaning::Stop | Meaning::GiveWay);
        let leads_on = road.links[rule.exit as usize].is_some();
        let end =
            Some(road.s_of(rule.exit)).filter(|s| is_sign && leads_on && distance(s) <= SIGN_REACH);
        rule.stop = line.or(end).unwrap_or(rule.s);
    }
}

fn cuts_of(road: &Road, rules: &[Rule]) -> Cuts {
    let mut cuts = Cuts::default();
    if road.junction.is_some() {
        return cuts;
    }
    cuts.hard.extend(road.structures.iter().flat_map(|(range, _)| [range.start, range.end]));
    cuts.soft.extend(road.types.starts_between(0.0, road.length));
    for section in &road.sections {
        let lanes = section.lanes.iter().filter(|it| it.usage == LaneUse::Driving);
        cuts.soft.extend(
            lanes.flat_map(|it| it.records.speeds.starts_between(section.start, section.end)),
        );
    }
    for rule in rules {
        if matches!(rule.meaning, Meaning::SpeedLimit(_) | Meaning::EndOfLimit) {
            cuts.soft.push(rule.s);
        } else if stops_traffic(rule.meaning) {
            cuts.hard.push(rule.stop);
            let from_end = |s: f64| (s - road.s_of(rule.exit)).abs();
            let edge = &mut cuts.junction_edges[rule.exit as usize];
            if matches!(road.links[rule.exit as usize], Some(Link::Junction(_)))
                && from_end(rule.stop) <= STOP_LINE_REACH.min(road.length / 2.0 - 1.0)
                && edge.is_none_or(|s| from_end(s) < from_end(rule.stop))
            {
                *edge = Some(rule.stop);
            }
        }
    }
    cuts
}

/// The pieces at whose exits a rule stops traffic.
fn stopped_by(layout: &Layout, road: usize, rule: &Rule) -> Vec<PieceId> {
    let ruled = |slice: usize| {
        layout.slices[slice]
            .piece_ids()
            .filter(|&id| layout[id].is_driven() && rule.is_for(layout, id))
    };
    let holding = layout.slice_at(road, rule.stop);
    match layout.slice_ending_near(road, rule.stop, rule.exit) {
        _ if layout.file.roads[road].junction.is_some() => ruled(holding).collect(),
        Some(slice) => ruled(slice).collect(),
        // It stands where its road starts, for those who are about to enter.
        None => ruled(holding).flat_map(|id| layout[id].previous.iter().copied()).collect(),
    }
}

fn control(layout: &mut Layout, id: PieceId, index: SignalIndex) {
    let meaning = index.signal(layout.file).meaning;
    let piece = &mut layout[id];
    match meaning {
        Meaning::Stop => piece.control = TrafficControl::Stop,
        Meaning::GiveWay if piece.control == TrafficControl::Stop => {}
        Meaning::GiveWay => piece.control = TrafficControl::GiveWay,
        _ => piece.lights.push(index),
    }
}

/// Traffic gives way on a connecting road that has priority over none, and yields to some.
fn apply_priorities(layout: &mut Layout) {
    let file = layout.file;
    for junction in &file.junctions {
        let high: BTreeSet<&String> = junction.priorities.iter().map(|[high, _]| high).collect();
        let low: BTreeSet<&String> = junction.priorities.iter().map(|[_, low]| low).collect();
        for road in low.difference(&high).filter_map(|id| file.road_index(id)) {
            if file.roads[road].junction.is_some() {
                let pieces = layout.slices[layout.end_slice(road, End::Start)].piece_ids();
                pieces.for_each(|id| layout[id].control = TrafficControl::GiveWay);
            }
        }
    }
}

/// The driving pieces that lead into each junction, by its id.
fn approaches<'a>(layout: &Layout<'a>) -> BTreeMap<&'a str, Vec<PieceId>> {
    let mut approaches: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for id in layout
        .piece_ids()
        .filter(|&id| layout[id].is_driven() && layout.road_of(id).junction.is_none())
    {
        if let Some(junction) =
            layout[id].next.iter().find_map(|&it| layout.road_of(it).junction.as_deref())
        {
            approaches.entry(junction).or_default().push(id);
        }
    }
    approaches
}

/// The lanes of the nearest approach whose traffic sees a signal's face.
fn faced_by(
    layout: &Layout,
    index: SignalIndex,
    approaches: Option<&Vec<PieceId>>,
) -> Vec<PieceId> {
    let Some(((point, facing), approaches)) = index.pose(layout.file).zip(approaches) else {
        return Vec::new();
    };
    let seen = approaches.iter().filter_map(|&id| {
        let exit = layout[id].exit as usize;
        let rows = &layout.slice_of(id).rows;
        let row = [rows.first()?, rows.last()?][exit];
        let heading = row.frame.tangent * [-1.0, 1.0][exit];
        let distance = row.lanes[layout[id].lane].centre.distance(point);
        (heading.dot(facing) < -0.6 && distance < FACING_REACH).then_some((distance, id))
    });
    let Some((_, nearest)) = seen.min_by(|a, b| a.0.total_cmp(&b.0)) else { return Vec::new() };
    let is_beside =
        |id: &PieceId| layout[*id].is_driven() && layout[*id].exit == layout[nearest].exit;
    layout.slice_of(nearest).piece_ids().filter(is_beside).collect()
}
