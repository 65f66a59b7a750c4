use autosim_terrain::{Biome, Generator, Nature, Preset, poisson_disk};
use glam::DVec2;

#[test]
fn a_seed_decides_the_terrain_and_each_preset_has_its_shape() {
    let terrain = |preset, seed| {
        Generator { preset, seed, cell: 64.0, ..Generator::default() }.generate().unwrap()
    };
    let [hills, again, other] = [1, 1, 2].map(|seed| terrain(Preset::Hills, seed).range());
    assert!(hills == again && hills != other);
    let relief = |range: Option<(f64, f64)>| range.map(|(low, high)| high - low).unwrap();
    assert!(relief(terrain(Preset::Mountains, 1).range()) > 2.0 * relief(hills));
    let coast = terrain(Preset::Coast, 1);
    let [west, east] = [0.0, 4000.0].map(|x| coast.height_at(DVec2::new(x, 2000.0)));
    assert!(west < 0.0 && east > 0.0);
}

#[test]
fn biomes_follow_height_and_moisture() {
    let nature = Nature { water_level: Some(0.0), ..Nature::default() };
    let places = || (0..400).map(|step| DVec2::X * 50.0 * f64::from(step));
    let wet = places().find(|&it| nature.moisture(it) > 0.6).unwrap();
    let dry = places().find(|&it| nature.moisture(it) < 0.2).unwrap();
    let upward = [-1.0, 1.0, 100.0, 1500.0, 2250.0, 3000.0].map(|it| nature.biome(wet, it, 0.0));
    use Biome::{Alpine, Beach, ConiferForest, Sea, Snow, Steppe, Woodland};
    assert_eq!(upward, [Sea, Beach, Woodland, ConiferForest, Alpine, Snow]);
    assert_eq!(nature.biome(dry, 100.0, 0.0), Steppe);
}

#[test]
fn poisson_disks_keep_their_spacing_and_crowd_by_its_inverse_square() {
    let spacing =
        |at: DVec2| (at.abs().max_element() < 200.0).then_some(if at.x < 0.0 { 8.0 } else { 16.0 });
    let points = poisson_disk(1, [DVec2::ZERO], spacing);
    for (index, &point) in points.iter().enumerate() {
        assert!(points[..index].iter().all(|other| Some(other.distance(point)) >= spacing(point)));
    }
    let west = points.iter().filter(|point| point.x < 0.0).count() as f64;
    assert!((3.4..4.6).contains(&(west / (points.len() as f64 - west))));
}
