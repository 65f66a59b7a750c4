//! Documents read back exactly, outlast changes to their types, and are safe when damaged.

use std::collections::BTreeMap;

use autosim_stored::{Error, append, decode, encode, take};
use serde::{Deserialize, Serialize};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Point,
    Circle(f32),
    Pair(i8, char),
    Box { width: f64, tags: BTreeMap<(u16, i32), Option<String>> },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Item {
    id: u64,
    offset: i64,
    flags: [bool; 2],
    shapes: Vec<Shape>,
}

fn random_items(rng: &mut fastrand::Rng) -> Vec<Item> {
    let shape = |rng: &mut fastrand::Rng| match rng.u8(..4) {
        0 => Shape::Point,
        1 => Shape::Circle(rng.f32()),
        2 => Shape::Pair(rng.i8(..), rng.char(..)),
        _ => {
            let tag = |_| ((rng.u16(..), rng.i32(..)), rng.bool().then(|| rng.char(..).into()));
            Shape::Box { tags: (0..3).map(tag).collect(), width: rng.f64() }
        }
    };
    let item = |_| Item {
        id: rng.u64(..) >> rng.u8(..64),
        offset: rng.i64(..) >> rng.u8(..64),
        flags: [rng.bool(), rng.bool()],
        shapes: (0..rng.u8(..6)).map(|_| shape(rng)).collect(),
    };
    (0..5).map(item).collect()
}

#[test]
fn any_value_reads_back_and_documents_can_follow_each_other() {
    for seed in 0..300 {
        let items = random_items(&mut fastrand::Rng::with_seed(seed));
        let mut bytes = encode(&items);
        append(&(u64::MAX, i64::MIN), &mut bytes);
        let mut rest = &bytes[..];
        assert_eq!(take::<Vec<Item>>(&mut rest).unwrap(), items);
        assert_eq!(decode(rest), Ok((u64::MAX, i64::MIN)));
    }
}

#[test]
fn the_bytes_are_as_the_crate_describes_them() {
    #[derive(Serialize)]
    struct Sample {
        a: i32,
        b: Option<Shape>,
    }
    let value = [1, 0, 0xd7, 0x04, 1, 0];
    let table = [&[2, 1, 5][..], b"Point", &[2, 1, b'a', 1, b'b']].concat();
    let expected = [&[6, 0, 0, 0][..], &value, &table].concat();
    assert_eq!(encode(&Sample { a: -300, b: Some(Shape::Point) }), expected);
}

#[test]
fn structs_of_one_name_keep_their_own_fields() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Either {
        #[serde(skip_serializing_if = "Option::is_none")]
        left: Option<u8>,
        #[serde(skip_serializing_if = "Option::is_none")]
        right: Option<u8>,
    }
    let items = [(Some(1), None), (None, Some(2))].map(|(left, right)| Either { left, right });
    assert_eq!(decode(&encode(&items)), Ok(items));
}

#[test]
fn fields_and_variants_may_be_added_and_reordered() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum LaterShape {
        Line,
        Circle(f32),
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Later {
        shapes: Vec<LaterShape>,
        #[serde(default)]
        mass: f64,
        flags: [bool; 2],
        offset: i64,
        id: u64,
    }
    let item = Item { id: 7, offset: -2, flags: [true, false], shapes: vec![Shape::Circle(1.5)] };
    let shapes = vec![LaterShape::Circle(1.5)];
    let later = Later { shapes, mass: 0.0, flags: [true, false], offset: -2, id: 7 };
    assert_eq!(decode(&encode(&item)), Ok(later));
}

#[test]
fn what_a_later_release_added_is_named_and_never_dropped() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Earlier {
        id: u64,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    enum EarlierShape {
        Point,
    }
    let item = Item { id: 7, offset: 0, flags: [false; 2], shapes: Vec::new() };
    assert_eq!(decode::<Earlier>(&encode(&item)), Err(Error::UnknownName("offset".into())));
    let circle = encode(&Shape::Circle(1.0));
    assert_eq!(decode::<EarlierShape>(&circle), Err(Error::UnknownName("Circle".into())));
}

#[test]
fn a_cut_document_is_refused_and_a_mutated_one_never_panics() {
    let mut rng = fastrand::Rng::with_seed(1);
    let bytes = encode(&random_items(&mut rng));
    for length in 0..bytes.len() {
        assert_eq!(decode::<Vec<Item>>(&bytes[..length]), Err(Error::Damaged));
    }
    let is_refused = |_: &u32| {
        let mut mutated = bytes.clone();
        for _ in 0..rng.u8(1..5) {
            mutated[rng.usize(..bytes.len())] = rng.u8(..);
        }
        decode::<Vec<Item>>(&mutated).is_err()
    };
    assert!((0..20_000).filter(is_refused).count() > 10_000);
}
