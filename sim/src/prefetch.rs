//! Asks for memory before it is needed. With many cars, waiting for it takes longer than the sums.

use crate::actor::Actor;
use crate::traffic::RoadNetwork;

/// The size of a cache line, in bytes.
const CACHE_LINE: usize = 64;

/// Asks for a value to be loaded into the cache. It changes nothing else.
#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(value: &T) {
    let start = std::ptr::from_ref(value).cast::<i8>();
    let skew = start.addr() % CACHE_LINE;
    for offset in (0..skew + size_of_val(value)).step_by(CACHE_LINE) {
        prefetch_line(start.wrapping_sub(skew).wrapping_add(offset));
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
#[inline(always)]
fn prefetch_line(address: *const i8) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults, whatever the address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address) }
}

#[cfg(not(target_arch = "x86_64"))]
fn prefetch_line(_: *const i8) {}

/// What actors are about to do.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Task {
    Move,
    Decide,
}

/// Asks for what the next few actors will need: for the furthest, only the actor itself, and for
/// each nearer one, what is one more pointer down.
#[inline(always)]
pub(crate) fn prefetch_coming(coming: &[Actor], network: &RoadNetwork, task: Task) {
    let [first, second, third, fourth, fifth, ..] = coming else { return };
    prefetch(fifth);
    prefetch(&fourth.parts[0]);
    if let Some(driver) = &fourth.driver {
        prefetch(&**driver);
    }
    if task == Task::Move {
        prefetch(&third.parts[0].wheels[..]);
    }
    for (actor, depth) in [(third, 0), (second, 1), (first, 2)] {
        let Some(driver) = &actor.driver else { continue };
        let network = network.of_class(driver.class);
        driver.route.prefetch(network, depth);
        if task == Task::Decide {
            driver.route.prefetch_ahead(network, depth);
        }
    }
}
