use autosim_planner::{Design, RoadClass};

use super::*;

const ENDS: [[f64; 2]; 2] = [[100.0, 300.0], [1900.0, 300.0]];

fn rolling() -> Relief {
    land(|at| 6.0 * libm::sin(at.x / 150.0) + 0.02 * at.y)
}

#[test]
fn a_class_sets_the_limits_that_are_not_stated() {
    let settings = stated("class = 'motorway'\nmax_grade = 0.1");
    assert_eq!((settings.max_grade, settings.min_radius, settings.speed_kmh), (0.1, 450.0, 120.0));
    assert_eq!(stated("").max_grade, Settings::default().max_grade);
}

#[test]
fn lesser_roads_join_greater_ones_and_a_motorway_from_above() {
    let settings =
        stated("class = 'motorway'\nbranch = [{ class = 'service' }, { class = 'primary' }]");
    let plan = through(&rolling(), &ENDS, &[[1300.0, 800.0], [1000.0, 1100.0]], &settings).unwrap();
    let classes: Vec<_> = plan.roads.iter().map(|road| road.designs[0].class).collect();
    assert_eq!(classes, [RoadClass::Motorway, RoadClass::Primary, RoadClass::Service]);
    assert_keeps_limits(&plan.roads[0], &settings);
    assert_keeps_limits(&plan.roads[1], &stated("class = 'primary'"));
    let start = plan.roads[1].rows[0].point;
    let distance = |row: &&autosim_planner::Row| (row.point.distance(start) * 1e3) as u64;
    let below = plan.roads[0].rows.iter().min_by_key(distance).unwrap();
    assert!((start.z - below.point.z - Design::OVERPASS).abs() < 0.2);
    assert!(nearest(&plan.roads[1], plan.roads[2].rows[0].point.truncate()) < 1e-6);

    let upside_down =
        through(&rolling(), &ENDS, &[[1e3, 1e3]], &stated("branch = [{ class = 'trunk' }]"));
    assert!(upside_down.unwrap_err().to_string().contains("can't join a secondary"));
}

#[test]
fn each_section_keeps_its_own_limits() {
    let settings = stated(
        "cell = 25\nmin_radius = 20\nsection = [{ max_grade = 0.05 }, { max_grade = 0.14, min_radius = 15 }]",
    );
    let route = [[200.0, 600.0], [900.0, 600.0], [1800.0, 600.0]];
    let road = through(&land(|at| 0.1 * at.x), &route, &[], &settings).unwrap().roads.remove(0);
    let sections: Vec<_> = road.rows.chunk_by(|a, b| a.section == b.section).collect();
    let [gentle, steep] =
        [0, 1].map(|at| PlannedRoad { rows: sections[at].to_vec(), designs: vec![] });
    assert_keeps_limits(&gentle, &stated("max_grade = 0.05\nmin_radius = 20"));
    assert_keeps_limits(&steep, &stated("max_grade = 0.14\nmin_radius = 15"));
    assert!(gentle.length() > 1200.0 && steep.steepest_grade() > 0.09);
    assert!(steep.rows[0].point.truncate().distance(route[1].into()) < 1.1);

    for (text, phrase) in
        [("section = [{}, {}]", "2 sections"), ("section = [{ lanes = 9 }]", "in section 1")]
    {
        assert!(
            through(&rolling(), &ENDS, &[], &stated(text))
                .unwrap_err()
                .to_string()
                .contains(phrase)
        );
    }
}
