//! Parameters, expressions, catalogs, and what is said of a file that is wrong.

use crate::harness::*;

const TOUR: &str = include_str!("tour.xosc");

/// An expression's value, as the name of a vehicle's type would have it.
fn value_of(expression: &str) -> Result<String, String> {
    let board = read(&TOUR.replace(r#"name="adult""#, &format!(r#"name="${{{expression}}}""#)));
    board.map(|it| it.objects[2].type_name.clone()).map_err(|error| error.cause)
}

#[test]
fn expressions_have_the_standards_operators_and_precedence() {
    let cases = [
        ("1 + 2 * 3 - 8 / 4", "5"),
        ("10 - 4 - 3", "3"),
        ("-$speed * -(1 + 1)", "20"),
        ("7 % 4 + $gap", "23"),
        ("round(2.5) + floor(-1.5) + ceil(1.2)", "3"),
        ("pow(2, 10) + sqrt(16) + 1e-1 * 10", "1029"),
        ("sign(-3) * abs(-2) + min(1, 2) + max(3, 4)", "3"),
        (
            "round(1000 * (sin(pi / 6) + cos(0) + tan(pi / 4) + 4 * atan(1) - acos(-1) + asin(0)))",
            "2500",
        ),
        ("true or true and false", "true"),
        ("not false and false", "false"),
        ("car_ + $speed", "car_10"),
    ];
    for (expression, value) in cases {
        assert_eq!(value_of(expression).as_deref(), Ok(value), "{expression}");
    }
}

#[test]
fn a_wrong_expression_says_why() {
    let nested = "(".repeat(4000);
    let cases = [
        ("1 / 0", "divides by 0"),
        ("sqrt(-1)", "no finite value"),
        ("$sped", "did you mean `speed`"),
        ("speed * 2", "starts with `$`"),
        ("(1", "lacks a `)`"),
        ("1 +", "ends too soon"),
        ("pow(1)", "no function `pow`"),
        (&nested, "nested over 64 deep"),
    ];
    for (expression, phrase) in cases {
        assert!(value_of(expression).unwrap_err().contains(phrase), "{:?}", value_of(expression));
    }
}

#[test]
fn a_catalog_entry_takes_assignments_and_its_parameters_hide_the_scenarios() {
    let assigned = r#"entryName="car"><ParameterAssignments><ParameterAssignment parameterRef="length" value="${$length / 2}"/>
        </ParameterAssignments></CatalogReference>"#;
    let text = TOUR.replace("speed\"", "length\"").replace("$speed", "$length").replacen(
        r#"entryName="car"/>"#,
        assigned,
        1,
    );
    let text = text.replace(r#"time="2" length"#, r#"time="2" speed"#);
    let lengths: Vec<f64> =
        read(&text).unwrap().objects.iter().map(|it| it.bounding_box.size.x).collect();
    assert_eq!(lengths, [5.0, 4.0, 0.5]);
}

#[test]
fn a_fault_is_refused_by_name_and_line() {
    let cases = [
        ("<DeleteEntityAction/>", "<DeleteEntityAction/><Melt/>", "<Melt> is not supported"),
        ("<TraveledDistanceCondition ", "<MoodCondition ", "<MoodCondition> is not supported"),
        (
            r#"<Action name="count">"#,
            r#"<Action name="own"><UserDefinedAction><CustomCommandAction type="x"/></UserDefinedAction></Action><Action name="count">"#,
            "<CustomCommandAction> is not",
        ),
        (
            r#"filepath="fork.xodr""#,
            r#"filepath="maps\lost.xodr""#,
            "suite/maps/lost.xodr, nor at suite/lost.xodr",
        ),
        (
            r#"catalogName="vehicles""#,
            r#"catalogName="vehicle""#,
            "in suite; did you mean `vehicles`",
        ),
        (r#"entryName="car""#, r#"entryName="cart""#, "suite/vehicles.xosc has no <Vehicle>"),
        (r#"roadId="3""#, r#"roadId="33""#, "no road `33`"),
        (r#"laneId="-1""#, r#"laneId="-5""#, "no lane -5 at s = 20.0, but [-2, -1, 1]"),
        (r#"entityRef="Ego" dLane"#, r#"entityRef="Eg0" dLane"#, "no entity `Eg0`"),
        (r#"Ref="cut in""#, r#"Ref="cut on""#, "did you mean `cut in`"),
        (r#"phase="go""#, r#"phase="run""#, "no phase `run`"),
        (r#"priority="override""#, r#"priority="urgent""#, "not one of override"),
        (
            r#"parameterType="double" value="10""#,
            r#"parameterType="double" value="21""#,
            "`speed` is 21, and must be lessOrEqual 20",
        ),
        (r#"variableType="int" value="0""#, r#"variableType="int" value="0.5""#, "a whole number"),
        (r#"order="2""#, r#"order="3""#, "`order` must be"),
        (r#"revMajor="1""#, r#"revMajor="2""#, "1.0 to 1.3"),
        ("<Init>", &"<Init>".repeat(99), "nested over 64 deep"),
    ];
    for (old, new, phrase) in cases {
        let error = read(&TOUR.replacen(old, new, 1)).unwrap_err();
        let line = TOUR.lines().position(|line| line.contains(old)).map(|index| index + 1);
        assert!(error.cause.contains(phrase) && error.line == line, "{error}, and not on {line:?}");
    }
}

#[test]
fn what_only_concerns_looks_and_an_unknown_attribute_are_warned_of() {
    let text = TOUR
        .replace("<TrafficSignals>", r#"<SceneGraphFile filepath="town.osgb"/><TrafficSignals>"#);
    let warnings = read(&text.replace(r#"s="20""#, r#"s="20" ofset="1""#)).unwrap().warnings;
    assert!(warnings[0].starts_with("suite/case.xosc:14: <SceneGraphFile>"), "{warnings:?}");
    assert!(warnings[1].contains("`ofset` of <LanePosition>") && warnings.len() == 2);
}

#[test]
fn a_bundle_has_all_the_files_of_a_case() {
    let bundle = open(include_str!("speeds.xosc")).unwrap().bundle(&[]).unwrap();
    let names: Vec<_> = bundle.0.keys().filter_map(|path| path.file_name()).collect();
    assert_eq!(names, ["case.xosc", "fork.xodr", "tour.xosc", "vehicles.xosc"]);
}
