//! Tags that hold only at times, or only for some: `key:conditional=value @ condition`.

use std::borrow::Cow;

use autosim_osm::{OsmData, Tags};
use autosim_world::Access;

use super::limits::Measure;
use super::opening_hours::{self, Moment};

/// The rules of a conditional tag, each as its value and its condition.
pub fn rules(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut depth = 0_i32;
    let mut has_condition = false;
    // A semicolon also parts the values of a list, and the days within brackets.
    let ends_rule = move |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        has_condition |= c == '@';
        c == ';' && depth <= 0 && std::mem::take(&mut has_condition)
    };
    let parts = text.split(ends_rule).filter_map(|rule| rule.split_once('@'));
    parts.map(|(value, condition)| (value.trim(), bare(condition)))
}

fn bare(condition: &str) -> &str {
    condition.trim().trim_start_matches('(').trim_end_matches(')').trim()
}

/// The limit that those over a size break, from a condition such as `weight>7.5`.
pub fn size_limit(condition: &str) -> Option<Access> {
    let (word, amount) = condition.split_once('>')?;
    Measure::named(word.trim())?.limit(amount.trim_start_matches('=').trim())
}

/// Whether a condition holds for everyone; `None` if that depends on more than is known.
pub fn holds(condition: &str, moment: Option<Moment>) -> Option<bool> {
    let mut all = Some(true);
    for part in condition.split(" AND ").flat_map(|part| part.split(" and ")).map(bare) {
        match moment {
            _ if matches!(part, "24/7" | "00:00-24:00" | "Mo-Su" | "Mo-Su 00:00-24:00") => {}
            Some(moment) => match opening_hours::covers(part, moment) {
                Some(true) => {}
                Some(false) => return Some(false),
                None => all = None,
            },
            None => all = None,
        }
    }
    all
}

/// Whether a date and a time are all that it takes to judge a condition.
pub fn is_about_time(condition: &str) -> bool {
    holds(condition, Moment::parse("2000-01-01 00:00")).is_some()
}

/// The map as it stands at a moment: a conditional value that holds replaces the plain one.
pub fn map_in_force(map: &OsmData, moment: Option<Moment>) -> Cow<'_, OsmData> {
    let mut changed = Cow::Borrowed(map);
    for (at, node) in map.nodes.iter().enumerate() {
        in_force(&node.tags, moment)
            .into_iter()
            .for_each(|it| changed.to_mut().nodes[at].tags = it);
    }
    for (at, way) in map.ways.iter().enumerate() {
        in_force(&way.tags, moment).into_iter().for_each(|it| changed.to_mut().ways[at].tags = it);
    }
    for (at, relation) in map.relations.iter().enumerate() {
        let tags = in_force(&relation.tags, moment);
        tags.into_iter().for_each(|it| changed.to_mut().relations[at].tags = it);
    }
    changed
}

/// One element's tags at a moment, if they differ from the plain ones.
fn in_force(tags: &Tags, moment: Option<Moment>) -> Option<Tags> {
    let holding = tags.iter().filter_map(|(key, text)| {
        let key = key.strip_suffix(":conditional")?;
        let holding = rules(text).filter(|(_, condition)| holds(condition, moment) == Some(true));
        // Of several that hold, the last wins.
        holding.last().map(|(value, _)| (key, value))
    });
    let holding: Vec<_> = holding.collect();
    if holding.is_empty() {
        return None;
    }
    let plain = tags.iter().filter(|(key, _)| holding.iter().all(|(it, _)| it != key));
    Some(holding.iter().copied().chain(plain).collect())
}
