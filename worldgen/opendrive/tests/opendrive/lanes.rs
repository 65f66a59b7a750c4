//! Lanes' types, directions, neighbours, paint, limits and links.

use autosim_world::{
    DrivingSide, LaneId, LaneKind, LaneType, MarkingColor, MarkingStyle, Side, Turn, World,
};

use crate::sketch::*;

/// The road lanes that a lane's connections lead to.
fn onward(world: &World, id: LaneId) -> Vec<LaneId> {
    let graph = world.graph();
    graph[id].next.iter().map(|&connection| graph[connection].next[0]).collect()
}

#[test]
fn left_hand_traffic_reverses_the_travel_and_not_the_sides() {
    let text = straight(&two_lanes());
    let eastward = |world: &World, lane| find(world, "1", lane, 50.0).1.path.direction_at(1.0).x;
    let right = build(&text);
    let left = build(&text.replace("<road ", "<road rule='LHT' "));
    assert_eq!([eastward(&right, -1), eastward(&right, 1)], [1.0, -1.0]);
    assert_eq!([eastward(&left, -1), eastward(&left, 1)], [-1.0, 1.0]);
    assert_eq!(left.info().driving_side, DrivingSide::Left);
    assert_near(centre(&left, -1, 50.0), [50.0, -1.5, 0.0], 1e-6);
    let both = build(&straight(&section(&lane(-1, "bidirectional", 3.0, ""))));
    assert_eq!(both.graph().lanes.len(), 2);
}

#[test]
fn lanes_know_their_types_and_neighbours() {
    let bus_only = "<access sOffset='0' rule='allow' restriction='bus'/>";
    let lanes = [
        lane(1, "driving", 3.0, ""),
        lane(-1, "driving", 3.0, ""),
        lane(-2, "none", 0.0, ""),
        lane(-3, "offRamp", 3.0, ""),
        lane(-4, "driving", 3.0, bus_only),
        lane(-5, "biking", 1.5, ""),
        lane(-6, "parking", 2.0, ""),
        lane(-7, "sidewalk", 2.0, ""),
    ];
    let world = build(&straight(&section(&lanes.concat())));
    let at = |lane| find(&world, "1", lane, 50.0);
    let types = [-4, -5, -6, -7].map(|id| at(id).1.lane_type);
    assert_eq!(types, [LaneType::Bus, LaneType::Cycle, LaneType::Parking, LaneType::Sidewalk]);
    assert_eq!([at(-1).1.left, at(-1).1.right, at(-3).1.right], [None, Some(at(-3).0), None]);
    let beyond = |lane, side| at(lane).1.boundary(side).adjacent.map(|it| (it.lane, it.oncoming));
    assert_eq!(beyond(-1, Side::Left), Some((at(1).0, true)));
    assert_eq!(beyond(-3, Side::Right), Some((at(-4).0, false)));
    assert_eq!(beyond(1, Side::Right), None);
    assert_eq!(world.graph().footpaths.len(), 1);
}

#[test]
fn a_double_line_is_seen_rightly_from_both_sides_and_drawn_once() {
    let centre = r#"<lane id="0"><roadMark sOffset="0" type="solid broken" color="yellow"/>
        <roadMark sOffset="60" type="broken"><type><line length="2" space="4" width="0.2"/></type></roadMark></lane>"#;
    let world = build(&straight(&two_lanes().replace("<right>", &format!("<right>{centre}"))));
    let seen = |lane, s| {
        let (_, lane, station) = find(&world, "1", lane, s);
        *lane.marking_at(Side::Left, station).unwrap()
    };
    assert_eq!((seen(1, 30.0).style, seen(1, 30.0).crossable), (MarkingStyle::SolidBroken, false));
    assert_eq!((seen(-1, 30.0).style, seen(-1, 30.0).crossable), (MarkingStyle::BrokenSolid, true));
    assert_eq!(seen(1, 59.0).color, MarkingColor::Yellow);
    assert_eq!((seen(1, 61.0).dashes, seen(1, 61.0).width), ([2.0, 4.0], 0.2));
    let spans =
        world.graph().lanes.iter().flat_map(|it| &it.boundaries).flat_map(|it| &it.markings);
    let drawn: f64 = spans.filter(|it| it.drawn).map(|it| it.to - it.from).sum();
    assert!((drawn - 100.0).abs() < 1e-3);
}

#[test]
fn a_sign_overrides_a_lanes_limit_and_that_the_roads() {
    let types = r#"<type s="0" type="town"><speed max="25" unit="mph"/></type>
        <type s="50" type="rural"><speed max="20"/></type>"#;
    let lanes = lane(1, "driving", 3.0, "")
        + &lane(-1, "driving", 3.0, r#"<speed sOffset="20" max="36" unit="km/h"/>"#);
    let sign =
        r#"<signal id="1" s="80" t="-4" orientation="+" type="274" value="18" unit="km/h"/>"#;
    let world = build(&straight(&format!("{types}{}{sign}", section(&lanes))));
    for (lane, s, limit) in
        [(-1, 10.0, 11.176), (-1, 70.0, 10.0), (-1, 90.0, 5.0), (1, 90.0, 20.0), (1, 40.0, 11.176)]
    {
        assert!((find(&world, "1", lane, s).1.speed_limit - limit).abs() < 1e-9, "{lane} at {s}");
    }
}

#[test]
fn a_junction_has_the_files_connections_and_their_turns() {
    let world = build(VILLAGE);
    let graph = world.graph();
    let (west, ..) = find(&world, "west", -1, 50.0);
    let turns: Vec<Turn> = graph[west]
        .next
        .iter()
        .map(|&id| match graph[id].kind {
            LaneKind::Connection(_, turn) => turn,
            LaneKind::Road(_) => unreachable!(),
        })
        .collect();
    assert_eq!(turns, [Turn::Straight, Turn::Right]);
    assert_eq!(
        onward(&world, west),
        [find(&world, "east", -1, 5.0).0, find(&world, "south", -1, 5.0).0]
    );
    for lane in &graph.lanes {
        assert!(
            lane.next.iter().all(|&id| graph[id].path.start().distance(lane.path.end()) < 1e-3)
        );
    }
}

#[test]
fn a_direct_junction_and_a_forgotten_link_join_roads() {
    let first = road(100.0, "<line/>", &two_lanes());
    let second =
        first.replace(r#"road id="1""#, r#"road id="2""#).replace(r#"x="0""#, r#"x="100""#);
    let direct = r#"<junction id="1" type="direct"><connection incomingRoad="1" linkedRoad="2" contactPoint="start">
        <laneLink from="-1" to="-1"/><laneLink from="1" to="1"/></connection></junction>"#;
    let linked = first.replace("<planView>", "<link><successor elementId='2'/></link><planView>");
    for (text, warning_count) in [(first + &second + direct, 0), (linked + &second, 1)] {
        let world = build(&file(&text));
        let at = |road, lane| find(&world, road, lane, 50.0).0;
        assert_eq!(onward(&world, at("1", -1)), [at("2", -1)]);
        assert_eq!(onward(&world, at("2", 1)), [at("1", 1)]);
        assert_eq!(warnings(&world).len(), warning_count);
    }
}

#[test]
fn a_virtual_junction_leaves_from_the_middle_of_a_road() {
    let driveway = format!(
        r#"<road id="2" length="30" junction="5"><link><predecessor elementType="road" elementId="1" elementS="40" elementDir="+"/></link>
        <planView><geometry x="40" y="0" hdg="0" length="30"><arc curvature="-0.05"/></geometry></planView>{}</road>"#,
        section(&lane(-1, "driving", 3.0, "<link><predecessor id='-1'/></link>"))
    );
    let world = build(&file(&(road(100.0, "<line/>", &two_lanes()) + &driveway)));
    let after = [find(&world, "1", -1, 60.0).0, find(&world, "2", -1, 10.0).0];
    assert_eq!(onward(&world, find(&world, "1", -1, 20.0).0), after);
}

#[test]
fn sections_that_change_nothing_for_cars_make_one_lane() {
    let linked = lane(-1, "driving", 3.0, "<link><successor id='-1'/></link>");
    let sections = ["0", "40", "40.001"]
        .map(|s| format!("<laneSection s='{s}'><right>{linked}</right></laneSection>"));
    let left = format!(
        "<laneSection s='70' singleSide='true'><left>{}</left></laneSection>",
        lane(1, "sidewalk", 2.0, "")
    );
    let world = build(&straight(&format!("<lanes>{}{left}</lanes>", sections.concat())));
    let [lane] = &world.graph().lanes[..] else { panic!("not one lane") };
    assert_eq!(lane.opendrive.iter().map(|it| it.section).collect::<Vec<_>>(), [0, 1, 2, 3]);
    assert!((lane.path.length() - 100.0).abs() < 1e-3);
}

#[test]
fn a_lane_that_opens_or_ends_keeps_its_taper_and_is_joined_to_its_neighbour() {
    let world = build(VILLAGE);
    let at = |lane, s| find(&world, "east", lane, s);
    let (_, taper, station) = at(-2, 190.0);
    assert!(taper.tapers && (taper.width_at(station) - 0.875).abs() < 0.01);
    assert_near(taper.path.point_at(station), [200.0, -3.9375, 0.0], 0.01);
    let whole = at(-2, 120.0);
    assert!(!whole.1.tapers && whole.1.left == Some(at(-1, 120.0).0));
    assert!(onward(&world, whole.0).contains(&at(-1, 220.0).0));
    assert!(onward(&world, at(-1, 20.0).0).contains(&whole.0));
}

#[test]
fn a_lane_that_only_turns_round_on_the_spot_is_a_dead_end() {
    let turning = |radius: f64| {
        let turn = format!(
            r#"<road id="2" junction="5"><link><predecessor elementId="1" contactPoint="end"/>
            <successor elementId="1" contactPoint="end"/></link><planView>
            <geometry x="100" y="-{radius}" hdg="0" length="{}"><arc curvature="{}"/></geometry></planView>{}</road>"#,
            std::f64::consts::PI * radius,
            1.0 / radius,
            section(&lane(
                -1,
                "driving",
                3.0,
                "<link><predecessor id='-2'/><successor id='2'/></link>"
            )),
        );
        let lanes = [
            (2, "driving", 3.0),
            (1, "median", radius),
            (-1, "median", radius),
            (-2, "driving", 3.0),
        ];
        let lanes = lanes.map(|(id, kind, width)| lane(id, kind, width, ""));
        let world = build(&file(&(road(100.0, "<line/>", &section(&lanes.concat())) + &turn)));
        let (id, lane, _) = find(&world, "1", -2, 50.0);
        assert_eq!(lane.next.len(), 1);
        autosim_roadnet::drivable::is_dead_end(world.graph(), id)
    };
    assert_eq!([turning(0.1), turning(4.0)], [true, false]);
}
