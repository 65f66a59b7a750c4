//! One module for each promise.

mod cropping;
mod fetching;
mod reading;
mod writing;

use std::path::Path;

use autosim_osm::OsmData;

/// As JOSM saves it: unsorted, with new and deleted elements, and two bounds.
const EDITED: &str = "<?xml version='1.0' encoding='UTF-8'?>
<osm version='0.6' generator='JOSM'>
  <bounds minlat='48.0' minlon='15.0' maxlat='48.1' maxlon='15.1' />
  <bounds minlat='48.1' minlon='15.1' maxlat='48.2' maxlon='15.2' />
  <way id='7' version='3' user='A &amp; B'>
    <nd ref='2' /><nd ref='-1' /><nd ref='99' />
    <tag k='name' v='Straße &lt;1&gt;&#10;&quot;x&quot;' />
  </way>
  <way id='8' action='delete' version='2' />
  <node id='2' version='5' lat='48.01' lon='15.01' />
  <node id='-1' action='modify' lat='48.02' lon='15.02'><tag k='highway' v='stop' /></node>
  <node id='3' action='delete' version='1' lat='48.03' lon='15.03' />
  <relation id='4' version='1'>
    <member type='way' ref='7' role='from' /><tag k='type' v='restriction' />
  </relation>
</osm>";

fn parse(bytes: impl AsRef<[u8]>) -> OsmData {
    autosim_osm::read_bytes(Path::new("map"), bytes.as_ref(), None).unwrap()
}
