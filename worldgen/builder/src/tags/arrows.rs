//! The arrows of `turn:lanes`.

use autosim_world::Side;

/// The turns that are painted on a lane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Arrows {
    pub left: bool,
    /// Also set on a lane with no arrow.
    pub through: bool,
    pub right: bool,
    /// It is for turning back.
    pub reverse: bool,
    /// It has no arrow for a turn, and so forbids none.
    pub unmarked: bool,
    /// It ends, and its traffic moves over to this side.
    pub merge: Option<Side>,
}

impl Arrows {
    /// From one lane's part of the value, such as `through;right`.
    pub fn parse(text: &str) -> Self {
        let turns = || text.split(';').map(str::trim);
        let has = |word| turns().any(|turn| turn.ends_with(word) && !turn.starts_with("merge"));
        let [left, through, right, reverse] = ["left", "through", "right", "reverse"].map(has);
        let unmarked = !(left || through || right || reverse);
        let merge = turns().find_map(|turn| match turn {
            "merge_to_left" => Some(Side::Left),
            "merge_to_right" => Some(Side::Right),
            _ => None,
        });
        Self { left, through: through || unmarked, right, reverse, unmarked, merge }
    }
}
