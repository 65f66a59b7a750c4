//! The permutations of parameter distributions.

use autosim_openscenario::{Domain, Source};

use crate::harness::*;

const SPEEDS: &str = include_str!("speeds.xosc");
const RUNS: usize = 4000;

fn stochastic(seed: u32, distribution: &str) -> Source {
    let text = format!(
        r#"{HEADER}<ParameterValueDistribution><ScenarioFile filepath="tour.xosc"/>
        <Stochastic numberOfTestRuns="{RUNS}" randomSeed="{seed}">
        <StochasticDistribution parameterName="gap">{distribution}</StochasticDistribution>
        </Stochastic></ParameterValueDistribution></OpenSCENARIO>"#
    );
    open(&text).unwrap()
}

fn draws(source: &Source) -> Vec<f64> {
    (0..source.permutations()).map(|it| source.assignments(it)[0].1.parse().unwrap()).collect()
}

#[test]
fn the_last_distribution_changes_fastest_and_constraints_rule_some_out() {
    let source = open(SPEEDS).unwrap();
    let row = |permutation| {
        let values = source.assignments(permutation);
        let is_valid = source.broken_constraint(&values).unwrap().is_none();
        (format!("{} {}", values[0].1, values[1].1), is_valid)
    };
    assert_eq!(source.permutations(), 9);
    assert_eq!(
        [row(2), row(3), row(7)],
        [("25 30.3".into(), false), ("10 30.1".into(), true), ("15 30.2".into(), true)]
    );
    assert_eq!(
        source.ranges()[1].domain,
        Domain::Interval { low: 30.1, high: 30.3, step: Some(0.1) }
    );
}

#[test]
fn too_many_permutations_are_refused_at_once() {
    let error = open(&SPEEDS.replace(r#"stepWidth="0.1""#, r#"stepWidth="1e-14""#)).unwrap_err();
    assert!(error.cause.contains("limit of 1000000 permutations") && error.line == Some(10));
}

#[test]
fn draws_have_the_mean_and_the_variance_of_their_distribution() {
    let range = |low, high| format!(r#"<Range lowerLimit="{low}" upperLimit="{high}"/>"#);
    let half_normal = (2.0 / std::f64::consts::PI).sqrt();
    let cases = [
        (within("UniformDistribution", &range(2, 8)), 5.0, 3.0),
        (r#"<NormalDistribution expectedValue="3" variance="4"/>"#.into(), 3.0, 4.0),
        (
            format!(
                r#"<NormalDistribution expectedValue="0" variance="1">{}</NormalDistribution>"#,
                range(0, 9)
            ),
            half_normal,
            1.0 - half_normal * half_normal,
        ),
        (
            r#"<LogNormalDistribution expectedValue="0" variance="0.1"/>"#.into(),
            libm::exp(0.05),
            libm::exp(0.2) - libm::exp(0.1),
        ),
        (r#"<PoissonDistribution expectedValue="6"/>"#.into(), 6.0, 6.0),
        (
            within(
                "ProbabilityDistributionSet",
                r#"<Element value="0" weight="3"/><Element value="4" weight="1"/>"#,
            ),
            1.0,
            3.0,
        ),
        (
            format!(
                r#"<Histogram><Bin weight="1">{}</Bin><Bin weight="1">{}</Bin></Histogram>"#,
                range(0, 1),
                range(3, 4)
            ),
            2.0,
            7.0 / 3.0,
        ),
    ];
    for (distribution, mean, variance) in cases {
        let draws = draws(&stochastic(1, &distribution));
        let average =
            |of: &dyn Fn(f64) -> f64| draws.iter().map(|&it| of(it)).sum::<f64>() / RUNS as f64;
        assert_near(average(&|it| it), mean, 4.0 * (variance / RUNS as f64).sqrt());
        assert_near(average(&|it| (it - mean) * (it - mean)), variance, 0.12 * variance);
    }
}

#[test]
fn the_seed_decides_the_draws() {
    let normal = r#"<NormalDistribution expectedValue="3" variance="4"/>"#;
    let [first, again, other] = [1, 1, 2].map(|seed| draws(&stochastic(seed, normal)));
    assert!(first == again && first != other);
}
