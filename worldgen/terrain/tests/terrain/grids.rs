use autosim_terrain::{Crs, Dem, Relief};
use autosim_world::{GeoPoint, TransverseMercator};
use glam::DVec2;

use crate::grid;

fn plane(at: DVec2) -> f64 {
    3.0 * at.x - 2.0 * at.y
}

#[test]
fn a_void_in_a_plane_is_filled_with_that_plane() {
    let holed =
        |at: DVec2| if at.distance(DVec2::new(20.0, 15.0)) < 12.0 { f64::NAN } else { plane(at) };
    let mut dem = grid([0.0, 0.0], 1.0, Crs::Local, holed);
    dem.fill_voids();
    for place in [DVec2::new(20.0, 15.0), DVec2::new(12.0, 9.0), DVec2::new(29.0, 18.0)] {
        assert!((dem.height_at(place) - plane(place)).abs() < 0.2, "{}", dem.height_at(place));
    }
}

#[test]
fn joined_tiles_keep_their_samples_and_crop_again() {
    let tiles =
        [[0.0, 0.0], [40.0, 0.0], [0.0, 31.0]].map(|corner| grid(corner, 1.0, Crs::Local, plane));
    let joined = Dem::join(tiles.to_vec()).unwrap();
    assert_eq!((joined.size(), joined.voids()), ([81, 62], 40 * 31));
    let part = joined.crop(DVec2::new(35.5, 3.0), DVec2::new(45.0, 8.2)).unwrap();
    assert_eq!(part.extent(), (DVec2::new(35.0, 3.0), DVec2::new(45.0, 9.0)));
    assert_eq!(part.height_at(DVec2::new(40.5, 4.0)), plane(DVec2::new(40.5, 4.0)));
    assert!(joined.crop(DVec2::splat(200.0), DVec2::splat(300.0)).is_none());
}

#[test]
fn a_relief_is_the_same_ground_in_the_world_frame_across_the_antimeridian() {
    let height = |at: DVec2| 1000.0 * (at.x.rem_euclid(360.0) - 180.0) + 500.0 * (at.y + 17.0);
    let tiles = [179.6, -180.0].map(|west| grid([west, -17.0], 0.01, Crs::wgs84(), height));
    let origin = GeoPoint { lat: -16.85, lon: 179.99 };
    let relief = Relief::new(tiles.to_vec(), origin, None).unwrap();
    for place in [DVec2::ZERO, DVec2::new(20_000.0, -7000.0), DVec2::new(-30_000.0, 9000.0)] {
        let GeoPoint { lat, lon } = TransverseMercator::at(origin).unproject(place);
        assert!((relief.height_at(place) - height(DVec2::new(lon, lat))).abs() < 0.01);
        assert!(relief.covers(place));
    }
    assert!(!relief.covers(DVec2::new(0.0, 50_000.0)));
    let elsewhere = Some((DVec2::splat(1e5), DVec2::splat(2e5)));
    assert!(Relief::new(tiles.to_vec(), origin, elsewhere).is_err());
}
